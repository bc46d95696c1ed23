// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

/// The simulated channel's noise, and the base of its block.
void bind_channel(pybind11::module_& module);
