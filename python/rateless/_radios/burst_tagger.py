"""Tags for a USRP on bursts that have been through a resampler."""

import math
from collections import deque

import numpy as np
import pmt
from gnuradio import gr

from .._blocks.gateway import BasicBlock
from .pacer import LENGTH_TAG
from .radio import Samples
from .resampling import Resampling


class BurstTagger(BasicBlock):
    """Cuts each burst out of a stream with its filter's tails, and drops the zeros between.

    A resampler rounds the places of tags and leaves their lengths as they were. So this works
    both out from `bursts`, which a `Pacer` fills.
    """

    def __init__(self, bursts: deque[tuple[int, int]], resampling: Resampling) -> None:
        super().__init__("burst_tagger", in_sig=[np.complex64], out_sig=[np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._bursts = bursts
        self._ratio, self._span = resampling.ratio, resampling.span
        self._left = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if not self._left and (skipped := self._begin(len(inputs[0]))):
            self.consume_each(skipped)
            return 0
        count = min(len(inputs[0]), len(outputs[0]), self._left)
        outputs[0][:count] = inputs[0][:count]
        self._left -= count
        if not self._left:
            self._tag(count - 1, "tx_eob", pmt.PMT_T)
        self.consume_each(count)
        return count

    def _begin(self, available: int) -> int:
        """Starts the next burst if it is due, or else returns how many samples to skip."""
        if not self._bursts:
            return available
        (start, length), here = self._bursts[0], self.nitems_read(0)
        if (early := math.floor(start * self._ratio) - here) > 0:
            return int(min(early, available))
        self._bursts.popleft()
        self._left = math.ceil((start + length + self._span) * self._ratio) - here
        self._tag(0, "tx_sob", pmt.PMT_T)
        self._tag(0, LENGTH_TAG, pmt.from_long(self._left))
        return 0

    def _tag(self, index: int, key: str, value: object) -> None:
        self.add_item_tag(0, self.nitems_written(0) + index, pmt.intern(key), value)
