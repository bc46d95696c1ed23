// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/dense_system.h"
#include "fec/packets/peeling.h"

namespace gr::rateless::fec {

/// Maximum-likelihood erasure decoding by inactivation.
///
/// Peeling writes every node in terms of a few inactive ones. The equations that it did not use,
/// and any that come later, make a small dense system in those. All that is done on the graph
/// alone. Payloads are touched only once the system has a solution, and then in strips of columns
/// that are narrow enough to keep all nodes in the processor's cache.
class ErasureSolver
{
public:
    /// Gives nothing if too many nodes would be inactive. The code, and what the equations point
    /// to, must outlast the solver.
    static std::optional<ErasureSolver> create(const PacketCode& code,
                                               const std::vector<Equation>& equations);

    void add(const Equation& equation);

    /// Writes the data, if the equations and the code's dense checks determine it.
    bool solve(DataWriter& writer) const;

private:
    ErasureSolver(const PacketCode& code, const std::vector<Equation>& equations,
                  const Peeling& peeling);

    const PacketCode* code_;
    std::vector<uint32_t> inactive_;
    SumList steps_;            ///< give the other nodes from the inactive ones
    PacketTable dependencies_; ///< for each node, a bit for each inactive one
    DenseSystem system_;
    SumList residuals_; ///< of the system's equations, in the rows after the nodes
};

} // namespace gr::rateless::fec
