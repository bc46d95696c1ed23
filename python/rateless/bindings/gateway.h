// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

/// A thread that Python did not start gets a new state whenever it takes the GIL, which maps and
/// unmaps a stack of frames. Taking the GIL once more than it is given back keeps the state.
void keep_thread_state(bool keep);

/// What makes the scheduler's calls into a Python block cheap.
void bind_gateway(pybind11::module_& module);
