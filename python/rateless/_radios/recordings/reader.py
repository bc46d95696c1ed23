"""Playing a recording."""

import os
import select
from collections import deque
from dataclasses import replace

import numpy as np
from gnuradio import gr

from ..._blocks.gateway import SyncBlock
from ..chains import receiving_chain
from ..radio import Radio, Samples, Tuning
from ..resampling import Resampling
from .opening import open_recording
from .recording import Facts, Recording
from .sigmf import ARCHIVE_ERRORS

_PIPE_WAIT_S = 0.1


def source(path: str, tuning: Tuning) -> Radio:
    recording = open_recording(os.path.expanduser(path), tuning.format)
    try:
        tuning, offset = settled(tuning, recording.facts)
        resampling = Resampling.for_receiving(tuning.plain_rate, tuning, offset)
    except ValueError as error:
        recording.file.close()
        raise ValueError(f"{recording.files[0]}: {error}") from None
    radio = Radio(sps=resampling.sps, live=False, search=tuning.search, files=recording.files)
    radio.settings = {"format": str(recording.sample_type), "rate": resampling.rate}
    radio.settings |= {"symbol_rate": tuning.agreed_symbol_rate, "offset": offset}
    if recording.facts.centre is not None:
        radio.settings["frequency"] = recording.facts.centre
    padding = int(resampling.flush * resampling.ratio)
    radio.blocks = receiving_chain(resampling, _SampleReader(recording, padding, radio))
    return radio


def settled(tuning: Tuning, facts: Facts) -> tuple[Tuning, float]:
    """The user's settings, filled in from the recording's; and where in it the signal lies."""
    if tuning.symbol_rate is None and (tuning.sps or not (facts.symbol_rate and facts.rate)):
        # The rate is a whole multiple of the symbol rate, so it matters to the offset alone.
        tuning = replace(tuning, rate=facts.rate or tuning.rate, sps=tuning.sps or facts.sps)
    else:
        symbol_rate = tuning.symbol_rate or facts.symbol_rate
        tuning = replace(tuning, rate=tuning.rate or facts.rate, symbol_rate=symbol_rate)
    offset = facts.offset if tuning.offset is None else tuning.offset
    if tuning.frequency is not None and facts.centre:
        return tuning, tuning.frequency - facts.centre + (offset or 0)
    return tuning, offset or 0.0


class _SampleReader(SyncBlock):
    """Reads up to the last whole sample, with `padding` zeros at each end for a filter."""

    def __init__(self, recording: Recording, padding: int, owner: Radio) -> None:
        super().__init__("sample_reader", in_sig=None, out_sig=[np.complex64])
        self.set_blkd_input_timer_value(1)  # It waits for a pipe itself.
        self._file, self._type, self._owner = recording.file, recording.sample_type, owner
        self._spans = deque(recording.spans)
        self._padding = self._zeros_owed = padding
        self._part_of_a_sample = b""
        self._is_pipe = not self._file.seekable()

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        output = outputs[0]
        if self._zeros_owed:
            count = min(self._zeros_owed, len(output))
            output[:count] = 0
            self._zeros_owed -= count
            return count
        if not self._spans:
            return int(gr.WORK_DONE)
        wanted = len(output) * self._type.size - len(self._part_of_a_sample)
        try:
            data = self._part_of_a_sample + self._read(wanted)
        except (OSError, *ARCHIVE_ERRORS) as error:
            self._owner.error = f"cannot read the recording: {getattr(error, 'strerror', error)}"
            data = b""
            self._spans.clear()
        count = len(data) // self._type.size
        self._part_of_a_sample = data[count * self._type.size :]
        self._type.decode(data, output[:count])
        if not self._spans:
            self._zeros_owed = self._padding
        return count

    def stop(self) -> bool:
        self._file.close()
        return super().stop()

    def _read(self, wanted: int) -> bytes:
        start, end = self._spans[0]
        if self._is_pipe:
            if not select.select([self._file], [], [], _PIPE_WAIT_S)[0]:
                return b""
        elif self._file.tell() != start:
            self._file.seek(start)
        data = self._file.read(wanted if end is None else max(0, min(wanted, end - start)))
        if data:
            self._spans[0] = start + len(data), end
        else:
            self._spans.popleft()
        return data
