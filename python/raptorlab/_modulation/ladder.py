"""The constellations that `auto` chooses from, and what each carries."""

from __future__ import annotations

import math
from functools import cache

from .. import _fec
from .._checks import check_snr
from .axis import axis_capacity
from .constellations import (
    CONSTELLATIONS,
    amplitudes,
    axes,
    check_modulation,
    demaps_iteratively,
    noise_variance,
)

LADDER = ("qpsk", *(name for name in CONSTELLATIONS if name.startswith("shaped")))
"""In the order of the SNRs that they are best at."""

_LEAST_GAIN = 1.004  # For which a higher rung is worth its slower decoding.
_LEAST_GAIN_OVER_QPSK = 1.015  # The next rung demaps iteratively, in thrice the time.
_LOWEST_DB = -60  # Below it the capacity is in proportion to the SNR, and sums lose precision.


def bitwise_capacity(modulation: str, esn0_db: float) -> float:
    """The bits per symbol that the exact LLRs carry on AWGN, to within 0.1%.

    This is the limit for a receiver that demaps once. `capacity` is that of the symbols.
    """
    return _interpolated(check_modulation(modulation), check_snr(esn0_db), usable=False)


def usable_capacity(modulation: str, esn0_db: float) -> float:
    """The same, and what iterative demapping adds where that is the default.

    It is what a symbol adds to `Decoder.information`, on average.
    """
    return _interpolated(check_modulation(modulation), check_snr(esn0_db), usable=True)


def best_constellation(esn0_db: float) -> str:
    """The constellation that `auto` takes at this SNR on the Gaussian channel."""
    best, needed = LADDER[0], _LEAST_GAIN_OVER_QPSK * usable_capacity(LADDER[0], esn0_db)
    for name in LADDER[1:]:
        if (bits := usable_capacity(name, esn0_db)) > needed:
            best, needed = name, _LEAST_GAIN * bits
    return best


def _interpolated(modulation: str, esn0_db: float, usable: bool) -> float:
    """By a parabola through the three nearest whole dB."""
    node = round(esn0_db)
    below, at, above = _around(modulation, node, usable)
    x = esn0_db - node
    return math.exp(at + x * (above - below + x * (above - 2 * at + below)) / 2)


@cache
def _around(modulation: str, esn0_db: int, usable: bool) -> list[float]:
    weight = _fec.USABLE_SURPLUS if usable and demaps_iteratively(modulation, None) else 0.0
    return [_log_capacity(modulation, esn0_db + n, weight) for n in (-1, 0, 1)]


@cache
def _log_capacity(modulation: str, esn0_db: int, joint_weight: float) -> float:
    noise = noise_variance(min(max(esn0_db, _LOWEST_DB), 100))
    bits, _ = axis_capacity(amplitudes(modulation), noise, joint_weight)
    return math.log(axes(modulation) * bits) + min(esn0_db - _LOWEST_DB, 0) * math.log(10) / 10
