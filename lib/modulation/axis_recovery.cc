// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulation/axis_recovery.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/axis_recovery.cc"
#include <hwy/foreach_target.h>

#include "modulation/levels-inl.h"
#include "modulation/likelihoods-inl.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::modulation::HWY_NAMESPACE {

/// The grid's nodes are even in the root of 1 + |LLR|, and reach just beyond `max_llr`.
constexpr unsigned grid_side = 96;
constexpr float nodes_per_root = 13.4f;

/// A node has u, g, the surplus in nats, and the sum of the LLRs of the later levels.
constexpr unsigned node_size = 4, row_size = 2 * grid_side * node_size;

/// How far that sum may be from the one received.
constexpr float tolerance = 0.03f;

/// Below this g an axis holds next to nothing.
constexpr float least_g = 0.02f;

template <unsigned Levels>
HWY_INLINE Vectors<Levels> load_levels(const float* bits)
{
    Vectors<Levels> levels;
    load_levels<Levels>(D(), bits, levels);
    return levels;
}

/// The log of each point's likelihood, added to `metrics`, less the greatest of the sums.
template <size_t Count>
HWY_INLINE void add_likelihoods(const Points& points, V u, V g, Vectors<Count>& metrics)
{
    V greatest = hn::Set(D(), -1e30f);
    for (size_t label = 0; label < Count; ++label) {
        const V a = hn::Set(D(), points[label]);
        metrics.set(label, hn::MulAdd(a, hn::NegMulAdd(a, g, u), metrics[label]));
        greatest = hn::Max(greatest, metrics[label]);
    }
    for (size_t label = 0; label < Count; ++label)
        metrics.set(label, hn::Sub(metrics[label], greatest));
}

/// One of the first two LLRs at some u and g, and its slopes by u and by -g.
/// `moments` has the sums of w, w a and w a^2 for each value of the first two bits.
HWY_INLINE void linearise(const Vectors<12>& moments, unsigned level, V& llr, V& by_u, V& by_g)
{
    const unsigned own = 2 >> level, other = 3 - own;
    Vectors<3> zeros, ones;
    for (unsigned n = 0; n < 3; ++n) {
        zeros.set(n, hn::Add(moments[n], moments[3 * other + n]));
        ones.set(n, hn::Add(moments[3 * own + n], moments[9 + n]));
    }
    const V one = hn::Set(D(), 1.0f), per_one = hn::Div(one, ones[0]),
            per_zero = hn::Div(one, zeros[0]);
    llr = log_ratio(ones[0], zeros[0]);
    by_u = hn::NegMulAdd(zeros[1], per_zero, hn::Mul(ones[1], per_one));
    by_g = hn::NegMulAdd(zeros[2], per_zero, hn::Mul(ones[2], per_one));
}

/// Finds the u and g that give the LLRs of the sign and of the outer half.
template <unsigned Levels>
HWY_INLINE void solve(const Points& points, V sign, V outer, V& u, V& g)
{
    constexpr unsigned count = 1u << Levels, quarter = count / 4, max_steps = 8;
    constexpr float bound = 1e4f;
    const D d;

    // The first guess is the max-log rule, for four points at the means of the halves.
    const float* const positive = points.data() + 2 * quarter;
    const float a = std::accumulate(positive, positive + quarter, 0.0f) / quarter;
    const float b = std::accumulate(positive + quarter, positive + 2 * quarter, 0.0f) / quarter;
    const V inner_lead = hn::Sub(hn::Abs(sign), hn::Max(outer, hn::Zero(d)));
    u = hn::Mul(hn::Max(inner_lead, hn::Zero(d)), hn::Set(d, 0.5f / a));
    g = hn::Mul(hn::MulSub(u, hn::Set(d, b - a), outer), hn::Set(d, 1 / (b * b - a * a)));

    for (unsigned step = 0; step < max_steps; ++step) {
        Vectors<count> metrics{};
        add_likelihoods(points, u, g, metrics);
        Vectors<12> moments{};
        for (unsigned label = 0; label < count; ++label) {
            V term = exponential(metrics[label]);
            for (unsigned n = label / quarter * 3, end = n + 3; n < end; ++n) {
                moments.set(n, hn::Add(moments[n], term));
                term = hn::Mul(term, hn::Set(d, points[label]));
            }
        }
        V e0 = u, u0 = u, g0 = u, e1 = u, u1 = u, g1 = u;
        linearise(moments, 0, e0, u0, g0);
        linearise(moments, 1, e1, u1, g1);
        e0 = hn::Sub(hn::Abs(sign), e0);
        e1 = hn::Sub(outer, e1);
        const V determinant = hn::Max(hn::MulSub(u0, g1, hn::Mul(u1, g0)), hn::Set(d, 1e-4f));
        const V scale = hn::Div(hn::Set(d, 1.0f), determinant);
        u = hn::Abs(limited(hn::MulAdd(hn::MulSub(e0, g1, hn::Mul(e1, g0)), scale, u), bound));
        g = limited(hn::MulAdd(hn::MulSub(e0, u1, hn::Mul(e1, u0)), scale, g), bound);
        // The step from so small an error leaves about its square.
        if (hn::AllTrue(d, hn::Lt(hn::Max(hn::Abs(e0), hn::Abs(e1)), hn::Set(d, 0.05f))))
            break;
    }
    u = hn::CopySign(u, sign);
}

/// The LLR at a place on the grid.
HWY_INLINE V llr_at(V place)
{
    const V root = hn::MulAdd(hn::Abs(place), hn::Set(D(), 1 / nodes_per_root), hn::Set(D(), 1.0f));
    return hn::CopySign(hn::MulSub(root, root, hn::Set(D(), 1.0f)), place);
}

HWY_INLINE V place_of(V llr)
{
    const V one = hn::Set(D(), 1.0f), root = hn::Sqrt(hn::Add(hn::Abs(llr), one));
    return hn::CopySign(hn::Mul(hn::Sub(root, one), hn::Set(D(), nodes_per_root)), llr);
}

/// Writes the nodes for some pairs of LLRs. The sum is NaN where nothing explains a pair.
template <unsigned Levels>
HWY_INLINE void solve_nodes(const Points& points, V sign, V outer, float* nodes)
{
    const D d;
    const V zero = hn::Zero(d), one = hn::Set(d, 1.0f);
    V u = zero, g = zero;
    solve<Levels>(points, sign, outer, u, g);

    Vectors<1u << Levels> weights{};
    add_likelihoods(points, u, g, weights);
    V total = zero, weighted = zero;
    for (unsigned label = 0; label < 1u << Levels; ++label) {
        const V metric = weights[label], weight = exponential(metric);
        weights.set(label, weight);
        total = hn::Add(total, weight);
        weighted = hn::MulAdd(weight, metric, weighted);
    }
    Vectors<Levels> llrs;
    marginalise<Levels>(weights, llrs);

    // The surplus is the sum of the bits' entropies, less that of the point.
    V nats = hn::Div(weighted, total), product = one, later = zero;
    for (unsigned level = 0; level < Levels; ++level) {
        const V size = hn::Abs(llrs[level]), odds = exponential(hn::Neg(size));
        nats = hn::MulAdd(hn::Div(odds, hn::Add(one, odds)), size, nats);
        product = hn::MulAdd(product, odds, product);
        later = level < 2 ? zero : hn::Add(later, llrs[level]);
    }
    nats = hn::Add(nats, log_ratio(product, total));
    const V error = hn::Max(hn::Abs(hn::Sub(llrs[0], sign)), hn::Abs(hn::Sub(llrs[1], outer)));
    later = hn::IfThenElse(hn::Lt(error, hn::Set(d, tolerance)), later, hn::NaN(d));
    hn::StoreInterleaved4(u, g, nats, later, d, nodes);
}

/// Rows are for the first level's LLR from 0 up, and columns for the second's, with 0 halfway.
template <unsigned Levels>
std::vector<float> solve_grid(const Points& points)
{
    const D d;
    std::vector<float> grid(grid_side * row_size);
    for (unsigned row = 0; row < grid_side; ++row)
        for (unsigned column = 0; column < 2 * grid_side; column += hn::Lanes(d))
            solve_nodes<Levels>(points, llr_at(hn::Set(d, static_cast<float>(row))),
                                llr_at(hn::Iota(d, static_cast<float>(column) - grid_side)),
                                &grid[row * row_size + column * node_size]);
    return grid;
}

/// Writes the node that lies so far beyond a corner among those of the grid.
HWY_INLINE void interpolate(const float* corner, float rows, float columns, float* node)
{
    const hn::CappedTag<float, node_size> d;
    const auto down = hn::Set(d, rows), across = hn::Set(d, columns);
    for (size_t i = 0; i < node_size; i += hn::Lanes(d), corner += hn::Lanes(d)) {
        const auto a = hn::LoadU(d, corner), b = hn::LoadU(d, corner + node_size);
        const auto near = hn::MulAdd(hn::Sub(hn::LoadU(d, corner + row_size), a), down, a);
        const auto far =
            hn::MulAdd(hn::Sub(hn::LoadU(d, corner + row_size + node_size), b), down, b);
        hn::StoreU(hn::MulAdd(hn::Sub(far, near), across, near), d, node + i);
    }
}

template <unsigned Levels>
void recover(const float* grid, const float* llrs, size_t count, RecoveredAxes& axes)
{
    const D d;
    alignas(64) float rows[max_recovered_axes], columns[max_recovered_axes];
    alignas(64) int32_t corners[max_recovered_axes];
    alignas(64) float nodes[max_recovered_axes * node_size];
    const size_t padded = (count + hn::Lanes(d) - 1) / hn::Lanes(d) * hn::Lanes(d);
    for (size_t i = 0; i < padded; i += hn::Lanes(d)) {
        const Vectors<Levels> given = load_levels<Levels>(llrs + Levels * i);
        const V row = place_of(hn::Abs(limited(given[0], max_llr)));
        const V column = hn::Add(place_of(limited(given[1], max_llr)), hn::Set(d, grid_side));
        const V top = hn::Floor(row), left = hn::Floor(column);
        const V corner =
            hn::MulAdd(top, hn::Set(d, row_size), hn::Mul(left, hn::Set(d, node_size)));
        hn::Store(hn::NearestInt(corner), hn::RebindToSigned<D>(), corners + i);
        hn::Store(hn::Sub(row, top), d, rows + i);
        hn::Store(hn::Sub(column, left), d, columns + i);
    }
    for (size_t i = 0; i < padded; ++i)
        interpolate(grid + corners[i], rows[i], columns[i], nodes + node_size * i);

    V surplus = hn::Zero(d);
    for (size_t i = 0; i < padded; i += hn::Lanes(d)) {
        const Vectors<Levels> given = load_levels<Levels>(llrs + Levels * i);
        const Vectors<node_size> node = load_levels<node_size>(nodes + node_size * i);
        V error = node[3];
        for (unsigned level = 2; level < Levels; ++level)
            error = hn::Sub(error, given[level]);
        const V largest = hn::Max(hn::Abs(given[0]), hn::Abs(given[1]));
        auto usable = hn::And(hn::Lt(largest, hn::Set(d, max_llr)), hn::FirstN(d, count - i));
        usable = hn::And(usable, hn::Lt(hn::Abs(error), hn::Set(d, tolerance)));
        usable = hn::And(usable, hn::Gt(node[1], hn::Set(d, least_g)));

        const V gain = hn::Sqrt(hn::IfThenElse(usable, node[1], hn::Set(d, 1.0f)));
        const V value = hn::CopySign(hn::Div(node[0], hn::Add(gain, gain)), given[0]);
        hn::StoreU(hn::IfThenElseZero(usable, value), d, &axes.values[i]);
        hn::StoreU(hn::IfThenElseZero(usable, gain), d, &axes.gains[i]);
        surplus = hn::Add(surplus, hn::IfThenElseZero(usable, node[2]));
    }
    axes.surplus = 1.44269504f * hn::GetLane(hn::SumOfLanes(d, surplus));
}

void solve_grid_kernel(Modulation modulation, std::vector<float>& grid)
{
    constexpr std::array by_levels{solve_grid<2>, solve_grid<3>, solve_grid<4>};
    grid = by_levels.at(table_of(modulation).bit_levels() - 2)(points_of(modulation));
}

void recover_kernel(unsigned levels, const float* grid, const float* llrs, size_t count,
                    RecoveredAxes& axes)
{
    constexpr std::array by_levels{recover<2>, recover<3>, recover<4>};
    by_levels.at(levels - 2)(grid, llrs, count, axes);
}

} // namespace gr::rateless::modulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::modulation {

HWY_EXPORT(solve_grid_kernel);
HWY_EXPORT(recover_kernel);

RecoveredAxes recover_axes(Modulation modulation, const float* llrs, size_t count)
{
    static std::array<std::once_flag, modulation_count> solved;
    static std::array<std::vector<float>, modulation_count> grids;
    const unsigned levels = table_of(modulation).bit_levels();
    const auto number = static_cast<unsigned>(modulation);
    std::call_once(solved[number],
                   [&] { HWY_DYNAMIC_DISPATCH(solve_grid_kernel)(modulation, grids[number]); });

    RecoveredAxes axes;
    HWY_DYNAMIC_DISPATCH(recover_kernel)(levels, grids[number].data(), llrs, count, axes);
    return axes;
}

} // namespace gr::rateless::modulation
#endif
