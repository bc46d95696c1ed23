"""The channel block for loopback flowgraphs."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from raptorlab._internal import check_snr

from .._channel.impairments import ChannelModel, Impairments, Samples
from .._native import ChannelBlock


class simulated_channel(ChannelBlock):
    """Adds noise at a given Es/N0 to a transmitter's samples, and the faults of real radios.

    No tag gets through, so a receiver behind it has only the samples to go by.

    Args:
        esn0_db: Es/N0 per symbol.
        sps: The transmitter's samples per symbol.
        seed: Chooses the noise, the fading and the losses.
        impairments: Any that `rateless loopback --help` lists, with _ for -, such as `cfo=0.01`,
            `tone=10, tone_frequency=[-0.2, 0.1]` or `profile="etu", symbol_rate=2e6`.
            `loss` needs the transmitter's burst tags.
    """

    def __init__(self, esn0_db: float, *, sps: int = 2, seed: int = 0, **impairments: Any) -> None:
        self._air = _Air(esn0_db, sps, Impairments(**impairments), seed)
        super().__init__(self._air.model.noise, self._air.apply)
        self._choose_path()

    def set_esn0_db(self, esn0_db: float) -> None:
        with self._air.lock:
            self._air.model.esn0_db = check_snr(esn0_db)
            self._choose_path()

    def set_impairments(self, **changes: Any) -> None:
        """From the next sample on. Those that are not named stay as they are."""
        with self._air.lock:
            settings = replace(self._air.settings, **changes)
            self._air.model.change(settings)
            self._air.settings = settings
            self._choose_path()

    def shannon_capacity(self) -> float:
        """Of the channel as it has been so far, in bits per symbol. Ask once it has stopped.

        It takes the present impairments to have held all along.
        """
        air = self._air
        return air.model.shannon_capacity() * (1 - air.lost_samples / max(air.samples, 1))

    def _choose_path(self) -> None:
        self._set_only_noise(self._air.model.noise_rms if self._air.settings.are_none else None)


class _Air:
    """What the C++ block calls. If it were the block itself, that could never be collected."""

    def __init__(self, esn0_db: float, sps: int, settings: Impairments, seed: int) -> None:
        self.settings = settings
        self.model = ChannelModel(esn0_db, sps, settings, seed)
        self.lock = threading.Lock()
        self.samples = self.lost_samples = 0
        self._fates = np.random.default_rng(seed)
        self._losing = False

    def apply(self, samples: Samples, burst_starts: list[int], passed: int) -> Samples:
        with self.lock:
            self.model.skip(passed)
            return self.model.apply(self._lose_bursts(samples, burst_starts))

    def _lose_bursts(self, samples: Samples, starts: list[int]) -> Samples:
        if not self.settings.loss:
            return samples
        lost = np.full(len(samples), self._losing)
        for start in starts:
            self._losing = self._fates.random() < self.settings.loss
            lost[start:] = self._losing
        self.samples += len(lost)
        self.lost_samples += int(lost.sum())
        return np.where(lost, np.complex64(0), samples)
