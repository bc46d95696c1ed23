"""Noise, and other people's signals."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from raptorlab._internal import phasors

from .filters import Samples
from .settings import Impairments

_RUN_SYMBOLS = 500
_JAMMING_DB = 20


class Runs:
    """Marks a share of a stream, in runs of random length."""

    def __init__(self, share: float, sps: int, rng: np.random.Generator) -> None:
        mean_length = _RUN_SYMBOLS * sps
        self._mean_lengths = mean_length * (1 - share) / max(share, 1e-12), mean_length
        self._rng = rng
        self._inside = True
        self._left = 0

    def mask(self, count: int) -> NDArray[np.bool_]:
        mask = np.empty(count, bool)
        done = 0
        while done < count:
            if not self._left:
                self._inside = not self._inside
                self._left = math.ceil(self._rng.exponential(self._mean_lengths[self._inside]))
            length = min(self._left, count - done)
            mask[done : done + length] = self._inside
            self._left -= length
            done += length
        return mask


class Interference:
    """Tones, periodic pulses, and jamming in random runs.

    Attributes:
        densities: How many samples had each density of added noise, over the signal's.
    """

    def __init__(
        self,
        settings: Impairments,
        signal_rms: float,
        sps: int,
        rngs: tuple[np.random.Generator, np.random.Generator, np.random.Generator],
    ) -> None:
        if settings.tone is not None and max(map(abs, settings.tone_frequencies)) > sps / 2:
            raise ValueError(f"at {sps} samples per symbol, a tone must lie within ±{sps / 2:g}")
        self._with = settings
        self._rms = signal_rms
        self._sps = sps
        self._jamming, runs, self._pulses = rngs
        self._jammed = Runs(settings.interference, sps, runs)
        self.densities: Counter[float] = Counter()

    def add_to(self, samples: Samples, times: NDArray[np.float64]) -> None:
        if self._with.tone is not None:
            amplitude = np.float32(self._rms * 10 ** (self._with.tone / 20))
            for frequency in self._with.tone_frequencies:
                samples += amplitude * phasors(frequency * times)
        if not (self._with.interference or self._with.pulse is not None):
            self.densities[0.0] += len(samples)
            return
        density = np.zeros(len(samples))
        if self._with.interference:
            rms = self._rms * 10 ** (_JAMMING_DB / 20)
            density += self._add_noise(samples, self._jammed.mask(len(samples)), rms, self._jamming)
        if self._with.pulse is not None:
            rms = self._rms * math.sqrt(self._sps) * 10 ** (self._with.pulse / 20)
            period = self._with.pulse_period
            pulsed = times % period >= period - self._with.pulse_length
            density += self._add_noise(samples, pulsed, rms, self._pulses)
        self.densities.update(dict(zip(*np.unique(density, return_counts=True), strict=True)))

    def _add_noise(
        self, samples: Samples, where: NDArray[np.bool_], rms: float, rng: np.random.Generator
    ) -> NDArray[np.float64]:
        samples[where] += _gaussian(rng, int(where.sum()), rms)
        return where * ((rms / self._rms) ** 2 / self._sps)


def _gaussian(rng: np.random.Generator, count: int, rms: float) -> Samples:
    parts = rng.standard_normal(2 * count, np.float32)
    parts *= rms / math.sqrt(2)
    return parts.view(np.complex64)
