"""The tunnel that decoding crawls through.

At each point of it an iteration gains some amount. That speed is nearly linear in the numbers of
coded bits of each degree, so the iterations needed, the sum of 1 / speed, are convex in them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._evolution.attempt import Attempt

_PLUNGE = 0.5  # At this speed the end of a decoding takes no time, and is not linear.


class Tunnel(NamedTuple):
    """Where each iteration starts, as -log of the doubt, and what it gains."""

    positions: NDArray[np.float64]
    speeds: NDArray[np.float64]

    @classmethod
    def of(cls, attempt: Attempt) -> "Tunnel":
        positions, speeds = _course(attempt)
        slow = (speeds > 0) & (speeds < _PLUNGE)
        return cls(positions[slow], speeds[slow])

    def change(self, attempt: Attempt) -> NDArray[np.float64]:
        """By what share another attempt is faster, at each of the positions."""
        return np.asarray(np.interp(self.positions, *_course(attempt)) / self.speeds - 1)


def _course(attempt: Attempt) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    doubts = np.array(attempt.halves[0].doubts)
    positions = np.maximum.accumulate(-np.log(np.maximum(doubts, 1e-30)))
    return positions[:-1], np.diff(positions)
