"""What the air and a pair of radios do to a signal, in the order in which they do it."""

import math

import numpy as np

from raptorlab._internal import RayleighFading, check_integer, check_seed, check_snr, phasors

from .._native import BURST_AMPLITUDE, GaussianNoise
from . import propagation
from .amplifier import Amplifier
from .filters import ClockError, Samples
from .front_end import FrontEnd
from .interference import Interference
from .propagation import DelayProfile, Echo, Times
from .settings import Impairments

__all__ = ["ChannelModel", "Impairments", "Samples"]

_CAPACITY_TIMES = 1024


class ChannelModel:
    """Applies noise and impairments to one piece of a stream after another.

    The noise is fresh Gaussian noise, and its level is relative to a burst of the modulator,
    with all its paths and at the mean of any fading. Burst loss is left to the caller.

    At two samples per symbol, the amplifier delays the first path by 6.5 symbols, a profile by 4
    and a clock error by 4.5.
    """

    def __init__(self, esn0_db: float, sps: int, impairments: Impairments, seed: int) -> None:
        self.esn0_db = check_snr(esn0_db)
        self._sps = check_integer("samples per symbol", sps, 2, 64)
        # Each effect has its own generator, so a seed gives one channel however it is cut up.
        # New ones go last, so that a seed keeps its meaning.
        seeds = np.random.SeedSequence(check_seed(seed)).spawn(8)
        self.noise = GaussianNoise(int(seeds[0].generate_state(1, np.uint64)[0]))
        self._walk, *self._rngs = map(np.random.default_rng, seeds[1:])
        self._paths_seed = seeds[3]
        self._clock: ClockError | None = None
        self._phase = 0.0
        self._samples = 0
        self._with = Impairments()
        self.change(impairments)

    def change(self, given: Impairments) -> None:
        """The noise, the carrier and an unchanged clock run on, and the paths are the seed's."""
        jamming, _, jammed, nans, drops, pulses = self._rngs
        rms, sps, paths = BURST_AMPLITUDE, self._sps, np.random.default_rng(self._paths_seed)
        # First, as it may refuse.
        self._interference = Interference(given, rms, sps, (jamming, jammed, pulses))
        self._amplifier = None if given.backoff is None else Amplifier(rms, given.backoff, sps)
        self._echo = None if given.echo is None else Echo(given.echo, round(given.echo_delay * sps))
        self._profile = DelayProfile(given, sps, paths) if given.profile else None
        if given.ppm != self._with.ppm:
            self._clock = ClockError(1 + given.ppm * 1e-6) if given.ppm else None
        fades_flat = given.doppler and not given.profile
        self._fading = RayleighFading(given.doppler, paths) if fades_flat else None
        self._front_end = FrontEnd(given, rms, sps, (nans, drops))
        self._with = given

    @property
    def noise_rms(self) -> float:
        return float(BURST_AMPLITUDE * math.sqrt(self._sps) * 10 ** (-self.esn0_db / 20))

    def skip(self, samples: int) -> None:
        """Lets the time of so many pass, to which the caller has added the `noise` itself."""
        self._samples += samples

    def apply(self, samples: Samples) -> Samples:
        """Returns about as many samples as it is given."""
        if self._with.leakage is not None:
            samples = samples + np.complex64(BURST_AMPLITUDE * 10 ** (self._with.leakage / 20))
        for stage in self._amplifier, self._echo, self._profile, self._clock:
            if stage and len(samples):
                samples = stage.apply(samples)
        if not len(samples):
            return samples
        times = (self._samples + np.arange(len(samples))) / self._sps
        self._samples += len(samples)
        samples = self._turn(self._fade(samples, times), times)

        samples = self.noise.added_to(samples, noise_rms := self.noise_rms)
        self._interference.add_to(samples, times)
        return self._front_end.apply(samples, math.hypot(BURST_AMPLITUDE, noise_rms))

    def shannon_capacity(self) -> float:
        """The mean of log2(1 + SINR) over the band and over the time so far, in bits per symbol.

        It allows for the paths, fading, swing, pulses, jamming and erased samples. Tones have no
        width, and the radios' own faults could be undone, so they take nothing from it.
        """
        # One time in each equal span, at uneven places, so as not to keep step with a period.
        spans = np.arange(_CAPACITY_TIMES)
        times = (
            (spans + spans * (math.sqrt(5) - 1) / 2 % 1) * self._samples / self._sps / len(spans)
        )
        response = self._echo.response(self._sps) if self._echo else propagation.flat_response()
        if self._profile:
            response = response * self._profile.response(times)
        levels = propagation.swing_gains(self._with, times).astype(float) ** 2
        if self._fading:
            levels *= np.abs(propagation.gains_at(self._fading, times)) ** 2
        if self._amplifier:
            levels *= self._amplifier.power_gain
        gains = levels[:, None] * propagation.band_gains(response)

        densities = self._interference.densities or {0.0: 1}
        noise = 10 ** (-self.esn0_db / 10)
        bits = [np.log1p(gains / (noise + added)).mean() / math.log(2) for added in densities]
        kept = 1 - self._front_end.erased / max(self._samples, 1)
        return kept * float(np.average(bits, weights=list(densities.values())))

    def _fade(self, samples: Samples, times: Times) -> Samples:
        if self._fading:
            samples = samples * self._fading.gains(times)
        if self._with.snr_swing:
            samples = samples * propagation.swing_gains(self._with, times)
        return samples

    def _turn(self, samples: Samples, times: Times) -> Samples:
        if not (self._with.cfo or self._with.drift or self._with.phase_noise):
            return samples
        cycles = self._with.cfo * times
        if self._with.drift:
            cycles += propagation.drift_cycles(self._with, times)
        if self._with.phase_noise:
            step = self._with.phase_noise / 360 / math.sqrt(self._sps)
            walk = self._phase + np.cumsum(self._walk.normal(0, step, len(samples)))
            self._phase = walk[-1]
            cycles += walk
        return samples * phasors(cycles)
