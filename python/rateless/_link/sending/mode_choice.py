"""The modes that a sender's settings leave it to steer between."""

from fractions import Fraction

import raptorlab
from raptorlab._internal import LADDER, DesignLike, check_number, constellation_of, resolved

from ..modes.mode import Mode
from ..modes.names import AUTO, DEFAULT_TURBO_RATE, TRANSMIT_MODULATIONS, TURBO_BPSK, TURBO_RATES
from ..modes.soft import SoftMode
from ..modes.turbo import TurboMode
from .steering import SMALL_CONSTELLATIONS


def sending_modes(
    modulation: str,
    turbo_rate: float = DEFAULT_TURBO_RATE,
    design: DesignLike | None = None,
    waveform: int = 1,
) -> tuple[Mode, ...]:
    """In rising order. The first is for as long as no receiver has reported."""
    if modulation not in TRANSMIT_MODULATIONS:
        known = ", ".join(TRANSMIT_MODULATIONS)
        raise ValueError(f"unknown modulation '{modulation}': use {known}")
    if modulation == TURBO_BPSK:
        return (TurboMode(_inner_code(turbo_rate)),)
    if modulation == AUTO and isinstance(design := resolved(design), raptorlab.Design):
        # Any other design is made for one constellation, and may do badly on the others.
        modulation = constellation_of(design)
    if modulation == AUTO:
        return tuple(map(SoftMode, SMALL_CONSTELLATIONS + (LADDER[1:] if waveform > 1 else ())))
    if waveform == 1 and modulation not in raptorlab.MODULATIONS:
        raise ValueError(f"{modulation} needs waveform 2: waveform 1 goes up to qam16")
    return (SoftMode(modulation),)


def _inner_code(turbo_rate: float) -> int:
    check_number("the turbo rate", turbo_rate, 0, 1)
    for inner_code, rate in enumerate(TURBO_RATES, 1):
        if abs(float(Fraction(rate)) - turbo_rate) < 0.006:
            return inner_code
    raise ValueError(f"the turbo rate must be one of {', '.join(TURBO_RATES)}, not {turbo_rate:g}")
