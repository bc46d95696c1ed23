"""The linear program that moves the weights of all stages at once.

Each reception answers a change of the weights with a change of its overhead, such that its
iterations stay within bounds. Those are convex in the speeds, and are bounded by tangents.
"""

from collections.abc import Sequence

import numpy as np

from .._evolution.stages import Floats
from .candidate import as_shares
from .reception import Frame, Reception, Response

_TANGENTS = np.array([0.4, 0.55, 0.75, 0.9, 1.0, 1.1, 1.35, 1.8, 2.5, 4])  # Relative speeds.
_WORST = 1.0  # What the worst overhead counts for, beside the mean.
_EDGE = 0.002  # What an edge per coded bit counts for, since decoding time goes with them.


def cost(
    frame: Frame, weights: Floats, receptions: Sequence[Reception], overheads: Sequence[float]
) -> float:
    """What the search lowers."""
    relative = np.divide(overheads, [reception.allowance for reception in receptions])
    edges = (weights @ frame.degrees).mean(axis=1)
    return float(
        _WORST * relative.max()
        + _shares(receptions) @ relative
        + _EDGE * _stage_shares(frame) @ edges
    )


def step(
    frame: Frame,
    weights: Floats,
    receptions: Sequence[Reception],
    responses: Sequence[Response],
    radius: float,
) -> Floats:
    """The best weights within a trust region of so many edges per coded bit."""
    from scipy import sparse
    from scipy.optimize import linprog

    # The unknowns are the change of each weight, the worst relative overhead, and then for each
    # reception: the growth of its coded bits, and each section's speed and time, all relative.
    stages, levels, terms = weights.shape
    spans = np.max([response.spans for response in responses], axis=0)
    reach = np.broadcast_to(
        radius / np.maximum(spans, 0.05)[:, None, None] / frame.degrees, weights.shape
    )
    bounds = [*zip(-np.minimum(reach, weights).ravel(), reach.ravel(), strict=True), (None, None)]
    edges = np.multiply.outer(_stage_shares(frame), np.tile(frame.degrees / levels, levels))
    costs = [*(_EDGE * edges.ravel()), _WORST]
    sums = np.kron(np.eye(stages * levels), np.ones(terms))

    blocks = []
    for reception, response, share in zip(receptions, responses, _shares(receptions), strict=True):
        relative, sections = response.overhead / reception.allowance, len(response.iterations)
        blocks.append(_Rows(frame, weights, response, relative))
        costs += [share * relative, *[0.0] * (2 * sections)]
        bounds += [(None, None), *[(_TANGENTS[0], None)] * sections, *[(0, None)] * sections]

    equal = sparse.hstack(
        [
            np.vstack([np.pad(sums, ((0, 0), (0, 1))), *(rows.equal_shared for rows in blocks)]),
            sparse.block_diag([np.zeros((len(sums), 0)), *(rows.equal_own for rows in blocks)]),
        ]
    )
    below = sparse.hstack(
        [
            sparse.vstack([rows.below_shared for rows in blocks]),
            sparse.block_diag([rows.below_own for rows in blocks]),
        ]
    )
    limits = np.hstack([rows.limits for rows in blocks])
    totals = np.hstack([np.zeros(len(sums)), np.ones(equal.shape[0] - len(sums))])
    solution = linprog(costs, below, limits, equal, totals, bounds, method="highs")
    if not solution.success:
        return weights
    return as_shares(weights + solution.x[: weights.size].reshape(weights.shape))


class _Rows:
    """One reception's constraints, on the unknowns that all share and on its own."""

    def __init__(self, frame: Frame, weights: Floats, response: Response, relative: float) -> None:
        from scipy import sparse

        sections = len(response.iterations)
        slopes, eye = response.slopes, np.eye(sections)

        # speed = 1 + what the new weights add + what more coded bits add
        by_weight = (slopes * response.spans[:, None, None]).reshape(sections, -1)
        self.equal_shared = np.pad(-by_weight, ((0, 0), (0, 1)))
        growth = np.tensordot(slopes[:, response.last], weights[response.last])
        self.equal_own = sparse.coo_matrix(np.column_stack([-growth, eye, 0 * eye]))

        # The overhead is at most the worst; the iterations fit; time >= 1 / speed.
        nothing = np.zeros(sections)
        own = [
            np.hstack([relative, nothing, nothing]),
            np.hstack([0, nothing, response.iterations]),
            *(np.column_stack([nothing, -eye / speed**2, -eye]) for speed in _TANGENTS),
        ]
        self.below_own = sparse.coo_matrix(np.vstack(own))
        shape = self.below_own.shape[0], weights.size + 1
        self.below_shared = sparse.coo_matrix(([-1], ([0], [weights.size])), shape)
        self.limits = np.hstack([-relative, frame.iterations, np.repeat(-2 / _TANGENTS, sections)])


def _shares(receptions: Sequence[Reception]) -> Floats:
    """Of the mean. A reception that is allowed more is also the rarer one."""
    shares = np.array([1.0 if reception.allowance == 1 else 0.1 for reception in receptions])
    return np.asarray(shares / shares.sum())


def _stage_shares(frame: Frame) -> Floats:
    """Of the stream's length on a logarithmic scale, as a receiver's SNR is."""
    lengths = np.diff(np.log([0.5, *frame.ends, 2 * max(frame.ends, default=1)]))
    return np.asarray(lengths / lengths.sum())
