// SPDX-License-Identifier: GPL-3.0-or-later
//
// Sorts the bits of a vector of axes by their level. Highway includes this once for each
// instruction set.
#if defined(RATELESS_MODULATION_LEVELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RATELESS_MODULATION_LEVELS_INL_H
#undef RATELESS_MODULATION_LEVELS_INL_H
#else
#define RATELESS_MODULATION_LEVELS_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::modulation::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// For two to four levels. It calls `levels.set(level, vector)` for each.
template <unsigned Levels, typename Tag, typename Vectors>
HWY_INLINE void load_levels(Tag d, const hn::TFromD<Tag>* bits, Vectors& levels)
{
    auto a = hn::Zero(d), b = a, c = a, e = a;
    if constexpr (Levels == 2)
        hn::LoadInterleaved2(d, bits, a, b);
    else if constexpr (Levels == 3)
        hn::LoadInterleaved3(d, bits, a, b, c);
    else
        hn::LoadInterleaved4(d, bits, a, b, c, e);
    for (unsigned n = 0; n < Levels; ++n)
        levels.set(n, n == 0 ? a : n == 1 ? b : n == 2 ? c : e);
}

} // namespace gr::rateless::modulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
