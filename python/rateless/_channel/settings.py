"""The faults that a simulated channel can have. `loopback` makes its options from this list."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, fields
from typing import Any

import numpy as np

from raptorlab._internal import check_number, shown

MAX_DELAY_SYMBOLS = 64
_MAX_TONES = 64

# 3GPP TS 36.104, annex B.2: the delay of each path in ns, and its mean power in dB.
PROFILES: dict[str, dict[int, float]] = {
    "epa": {0: 0, 30: -1, 70: -2, 90: -3, 110: -8, 190: -17.2, 410: -20.8},
    "eva": {
        0: 0, 30: -1.5, 150: -1.4, 310: -3.6, 370: -0.6, 710: -9.1, 1090: -7, 1730: -12, 2510: -16.9
    },
    "etu": {0: -1, 50: -1, 120: -1, 200: 0, 230: 0, 500: 0, 1600: -3, 2300: -5, 5000: -7},
}  # fmt: skip


def _number(default: float | None, low: float, high: float, text: str, many: bool = False) -> Any:
    return field(default=default, metadata={"range": (low, high), "help": text, "many": many})


def _choice(default: object, choices: Iterable[object], text: str) -> Any:
    return field(default=default, metadata={"choices": tuple(choices), "help": text})


@dataclass(frozen=True)
class Impairments:
    """Everything but the noise. With all defaults, there are none."""

    cfo: float = _number(0, -0.5, 0.5, "frequency offset, as a fraction of the symbol rate")
    drift: float = _number(
        0, -1e-3, 1e-3, "the offset's change per symbol: Hz/s over the square of the symbol rate"
    )
    drift_limit: float = _number(0.1, 1e-4, 0.5, "the drift turns back this far from the offset")
    ppm: float = _number(0, -1000, 1000, "how much faster the receiver's sample clock runs")
    loss: float = _number(0, 0, 1, "the share of bursts that vanish")
    phase_noise: float = _number(0, 0, 30, "a random walk, in degrees RMS per symbol")
    doppler: float = _number(
        0, 0, 0.01, "Rayleigh fading with this largest Doppler shift over the symbol rate"
    )
    profile: str | None = _choice(
        None, PROFILES, "3GPP's paths for walking, driving or a city; each fades with the Doppler"
    )
    symbol_rate: float | None = _number(
        None, 1, 1e9, "symbols per second, which a profile needs for its delays"
    )
    snr_swing: float = _number(0, 0, 60, "the SNR swings over this many dB around its value")
    swing_period: float = _number(100_000, 2, 1e12, "the symbols in one whole swing")
    swing_shape: str = _choice("sine", ["sine", "square"], "either starts with its upper half")
    echo: float | None = _number(None, -100, 0, "an echo, in dB relative to the direct path")
    echo_delay: float = _number(
        1, 0.5, MAX_DELAY_SYMBOLS, "the echo's delay in symbols, to the nearest sample"
    )
    interference: float = _number(
        0, 0, 0.9, "the share of time with noise 20 dB over the signal, in runs of 500 symbols"
    )
    tone: float | None = _number(None, -100, 60, "a steady tone, in dB relative to the signal")
    tone_frequency: float | Sequence[float] = _number(
        0.1, -32, 32, "as a fraction of the symbol rate; a list gives one tone at each", many=True
    )
    pulse: float | None = _number(
        None, -100, 60, "periodic pulses of noise, in dB relative to the signal within its band"
    )
    pulse_length: float = _number(10, 0.5, 1e12, "the symbols in a pulse")
    pulse_period: float = _number(100, 1, 1e12, "the symbols from one pulse's start to the next")
    backoff: float | None = _number(
        None, -10, 40, "a compressing amplifier, driven this many dB below its saturation"
    )
    leakage: float | None = _number(
        None, -100, 20, "the transmitter's carrier, in dB relative to the signal"
    )
    mirror: bool = _choice(False, [False, True], "mirror the spectrum, as swapping I and Q does")
    iq_gain: float = _number(0, -6, 6, "IQ imbalance in dB")
    iq_phase: float = _number(0, -30, 30, "IQ imbalance in degrees")
    dc: float | None = _number(None, -100, 40, "a DC offset, in dB relative to the signal")
    adc_bits: float = _number(0, 0, 16, "round I and Q to this many bits, full scale at 4 x RMS")
    gain: float = _number(0, -200, 200, "gain in dB on all that arrives, after rounding")
    nan: float = _number(0, 0, 0.9, "the share of samples that are NaN, in runs of 500 symbols")
    drop: float = _number(0, 0, 0.9, "the share of samples dropped, in runs of 500 symbols")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, rule = getattr(self, setting.name), setting.metadata
            if value is None and setting.default is None:
                continue
            if "range" in rule:
                for number in self.tone_frequencies if rule["many"] else [value]:
                    check_number(setting.name, number, *rule["range"])
            elif value not in rule["choices"]:
                choices = ", ".join(map(str, rule["choices"]))
                raise ValueError(f"{setting.name} must be one of {choices}, not {shown(value)}")
        if not 1 <= len(self.tone_frequencies) <= _MAX_TONES:
            raise ValueError(f"tone_frequency must hold from 1 to {_MAX_TONES} frequencies")
        if self.pulse_length > self.pulse_period:
            raise ValueError("pulse_length must not be above pulse_period")
        if self.profile:
            if self.symbol_rate is None:
                raise ValueError(f"the {self.profile} profile needs a symbol rate")
            fastest = MAX_DELAY_SYMBOLS / max(PROFILES[self.profile]) * 1e9
            check_number(f"the symbol rate for {self.profile}", self.symbol_rate, 1, fastest)

    @property
    def are_none(self) -> bool:
        return all(map(np.array_equal, astuple(self), astuple(Impairments())))

    @property
    def tone_frequencies(self) -> list[float]:
        return list(np.ravel(np.array(self.tone_frequency, object)))
