// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/simd_target.h"

#define HWY_WANT_AVX3_DL // As in eight_bit.cc.
#include <hwy/highway.h>

#include <stdexcept>

namespace gr::rateless::fec {

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : hwy::SupportedAndGeneratedTargets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void force_simd_target(const std::string& name)
{
    hwy::SetSupportedTargetsForTest(0);
    if (name.empty())
        return;
    for (const int64_t target : hwy::SupportedAndGeneratedTargets())
        if (name == hwy::TargetName(target))
            return hwy::SetSupportedTargetsForTest(hwy::SupportedTargets() & -target); // Or lesser.
    throw std::invalid_argument("this processor has no SIMD target '" + name + "'");
}

} // namespace gr::rateless::fec
