"""Moves the LT weights downhill, to give the adaptive range method a good start.

One run of density evolution per degree measures the slope of the speed along the whole tunnel.
The fewest coded bits that take no more iterations are then found by a small convex program, and
the step is repeated within a trust region.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .candidate import Candidate, Problem, as_shares
from .tunnel import Tunnel

_MAX_STEPS = 30
_NUDGE = 1e-4  # In edges per coded bit, as are the radii.
_FIRST_RADIUS = 0.2
_LEAST_RADIUS = 0.004
_LEAST_GAIN = 5e-5
_SECTIONS = 48
_SLOWEST = 0.3  # The model is trusted until a section's speed falls to this share.


def descend(problem: Problem, best: Candidate) -> Candidate:
    """`best` has its true overhead, and so has the result."""
    radius = _FIRST_RADIUS
    for _ in range(_MAX_STEPS):
        iterations, slopes = _linearise(problem, best)
        if not len(iterations):
            break
        while not (better := problem.improvement(_step(best, iterations, slopes, radius), best)):
            radius /= 3
            if radius < _LEAST_RADIUS:
                return best
        gain, best = best.overhead - better.overhead, better
        if gain < _LEAST_GAIN:
            break
        radius = min(1.5 * radius, 2 * _FIRST_RADIUS)
    return best


def _linearise(problem: Problem, at: Candidate) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each section of the tunnel, its iterations and its relative speed's slope per edge."""
    tunnel = Tunnel.of(problem.attempt(at))
    if not len(tunnel.speeds):
        return tunnel.speeds, tunnel.speeds

    columns = []
    for term in np.ndindex(at.weights.shape):
        weights = at.weights.copy()
        weights[term] += _NUDGE / at.degrees[term]
        columns.append(tunnel.change(problem.attempt(replace(at, weights=weights))) / _NUDGE)
    sections = np.array_split(np.transpose(columns), min(_SECTIONS, len(tunnel.speeds)))
    return np.array([len(s) for s in sections], float), np.array([s.mean(axis=0) for s in sections])


def _step(
    at: Candidate, iterations: NDArray[np.float64], slopes: NDArray[np.float64], radius: float
) -> Candidate:
    from scipy.optimize import minimize

    # The unknowns are the changes in each term's edges, in units of the radius.
    slopes, shares = slopes * radius, iterations / iterations.sum()
    bits = radius / at.degrees
    by_level = (np.eye(len(bits))[:, :, None] / at.degrees).reshape(len(bits), -1)
    cost = by_level.mean(axis=0)

    def speeds(x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.maximum(1 + slopes @ x, _SLOWEST / 10))

    # SLSQP warns whenever rounding takes it past a bound, so the bounds are given as rows.
    ones = np.ones(len(cost))
    rows = np.vstack([slopes, np.diag(ones), np.diag(-ones)])
    room = np.hstack([[1 - _SLOWEST] * len(slopes), np.minimum(at.weights / bits, 1).ravel(), ones])
    constraints = [
        {"type": "ineq", "fun": lambda x: room + rows @ x, "jac": lambda _: rows},
        {
            "type": "ineq",
            "fun": lambda x: 1 - shares @ (1 / speeds(x)),
            "jac": lambda x: shares / speeds(x) ** 2 @ slopes,
        },
    ]
    if len(surplus := by_level[1:] - by_level[0]):  # All levels get as many coded bits.
        constraints.append({"type": "eq", "fun": lambda x: surplus @ x, "jac": lambda _: surplus})
    solution = minimize(
        lambda x: (cost @ x, cost),
        np.zeros(len(cost)),
        jac=True,
        method="SLSQP",
        constraints=constraints,
    )
    return replace(at, weights=as_shares(at.weights + bits * solution.x.reshape(bits.shape)))
