"""A model of the Raptor code that only counts information, so that long transfers test quickly.

A block decodes from 4.5% over its size, give or take 0.7%, as the universal designs do.
"""

import numpy as np
from gnuradio.rateless._blocks.waveforms import WAVEFORM_2
from gnuradio.rateless._link.modes.soft import SoftMode
from gnuradio.rateless._link.sending.mode_choice import sending_modes
from gnuradio.rateless._link.sending.sender import Sender

from raptorlab._internal import bits_per_symbol, usable_capacity
from virtual_link import Station, VirtualLink


class ModelledMode(SoftMode):
    """A received item is the information that its bit claims, and times i what it really has."""

    def __init__(self, modulation, blocks):
        super().__init__(modulation)
        self.blocks = blocks

    def encoder(self, label, design, data):
        self.blocks[label.block] = data
        return lambda first, packets: np.zeros(packets * self.packet_length, np.uint8)

    def decoder(self, label, design):
        return ModelledDecoder(self.blocks[label.block], label.block)


class ModelledDecoder:
    def __init__(self, data, seed):
        self.information = self._useful = 0.0
        self._data = data
        self._needed = 8 * len(data) * np.random.default_rng(seed).normal(1.045, 0.007)

    def push(self, first_packet, received, iterated):
        self.information += len(received) * received[0].real
        self._useful += len(received) * received[0].imag
        return self.finish()

    def finish(self):
        return self._data if self._useful >= self._needed else None

    def _shed(self):
        pass


class ModelledStation(Station):
    """`claims` and `worth` scale, by the bits in a symbol, the information that the LLRs claim
    and the share of it that is real."""

    def __init__(self, path, esn0_db, blocks):
        super().__init__(path, esn0_db)
        self.blocks, self.claims, self.worth = blocks, {}, {}

    def demodulate(self, burst, bits, rng):
        size = bits_per_symbol(burst.modulation)
        claimed = usable_capacity(burst.modulation, self.esn0_db) / size * self.claims.get(size, 1)
        item = np.complex64(claimed + 1j * claimed * self.worth.get(size, 1))
        return ModelledMode(burst.modulation, self.blocks), np.broadcast_to(item, len(bits))


def modelled_link(path, *esn0_dbs, delay=0.02):
    """Waveform 2 with `auto`. By default a report comes too late for the very next burst."""
    blocks, auto = {}, [mode.modulation for mode in sending_modes("auto", waveform=2)]
    modes = [ModelledMode(name, blocks) for name in auto]
    sender = Sender(*modes, limits=WAVEFORM_2, path=path, receivers=len(esn0_dbs))
    outputs = (path.with_name(f"out{n}") for n in range(len(esn0_dbs)))
    stations = [ModelledStation(*pair, blocks) for pair in zip(outputs, esn0_dbs, strict=True)]
    return VirtualLink(sender, *stations, network=lambda _: [delay])
