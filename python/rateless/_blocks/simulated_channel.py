"""The channel block for loopback flowgraphs."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from raptorlab._internal import check_snr

from .._channel.impairments import ChannelModel, Impairments, Samples
from .gateway import BasicBlock


class simulated_channel(BasicBlock):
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
        super().__init__("simulated_channel", in_sig=[np.complex64], out_sig=[np.complex64])
        self._settings = Impairments(**impairments)
        self._model = ChannelModel(esn0_db, sps, self._settings, seed)
        self._lock = threading.Lock()
        self._fates = np.random.default_rng(seed)
        self._losing = False
        self._samples = self._lost_samples = 0
        self._pending: Samples = np.empty(0, np.complex64)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_esn0_db(self, esn0_db: float) -> None:
        self._model.esn0_db = check_snr(esn0_db)

    def set_impairments(self, **changes: Any) -> None:
        """From the next sample on. Those that are not named stay as they are."""
        with self._lock:
            settings = replace(self._settings, **changes)
            self._model.change(settings)
            self._settings = settings

    def shannon_capacity(self) -> float:
        """Of the channel as it has been so far, in bits per symbol. Ask once it has stopped.

        It takes the present impairments to have held all along.
        """
        return self._model.shannon_capacity() * (1 - self._lost_samples / max(self._samples, 1))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if len(self._pending) else 1]

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        output = outputs[0]
        if not len(self._pending):
            samples = inputs[0][: len(output)]
            with self._lock:
                self._pending = self._model.apply(self._lose_bursts(samples))
            self.consume_each(len(samples))
        count = min(len(output), len(self._pending))
        output[:count], self._pending = self._pending[:count], self._pending[count:]
        return count

    def _lose_bursts(self, samples: Samples) -> Samples:
        if not self._settings.loss:
            return samples
        lost = np.full(len(samples), self._losing)
        tags = self.get_tags_in_window(0, 0, len(samples), pmt.intern("tx_sob"))
        for offset in sorted(tag.offset for tag in tags):
            self._losing = self._fates.random() < self._settings.loss
            lost[offset - self.nitems_read(0) :] = self._losing
        self._samples += len(lost)
        self._lost_samples += int(lost.sum())
        return np.where(lost, np.complex64(0), samples)
