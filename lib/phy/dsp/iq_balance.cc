// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/iq_balance.h"

#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

namespace gr::rateless::phy {

void balance_iq(Signal& samples)
{
    const Complex dc = usable_mean(samples.data(), samples.size());
    const auto [squares, energy, chance] = sum_squares(samples.data(), samples.size(), dc);
    // A larger share is no radio's fault, but a signal on one axis.
    if (!(std::norm(squares) > 6 * chance && std::abs(squares) < 0.4 * energy))
        return;
    const Complex image(squares / (energy + std::sqrt(energy * energy - std::norm(squares))));
    with_wide_vectors([&, image] {
        for (Complex& sample : samples)
            sample -= image * std::conj(sample);
    });
}

} // namespace gr::rateless::phy
