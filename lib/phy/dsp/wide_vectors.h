// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::rateless::phy {

#ifdef __x86_64__
template <typename Loops>
__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,fma"),
               flatten)) auto with_avx512(const Loops& loops)
{
    return loops();
}

template <typename Loops>
__attribute__((target("avx2,fma"), flatten)) auto with_avx2(const Loops& loops)
{
    return loops();
}
#endif

/// Runs a lambda of plain loops, which the compiler has vectorised for the processor at hand.
template <typename Loops>
auto with_wide_vectors(const Loops& loops)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return with_avx512(loops);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return with_avx2(loops);
#endif
    return loops();
}

} // namespace gr::rateless::phy
