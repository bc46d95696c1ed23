"""Conversions between the link layer's objects and GNU Radio's tags and messages."""

import math
from functools import lru_cache
from typing import Any, TypeVar

import pmt

from raptorlab._internal import check_integer

from .._link.wire.burst import AnyBurst, Burst, Protection, RawBurst
from .._link.wire.label import Label
from .._link.wire.label2 import Label2
from .._native import fields_of, make_pdu, pdu_bytes, pmt_dict
from .waveforms import WAVEFORM_2, limits_of

Pmt = Any
_T = TypeVar("_T")

BURST_KEY = pmt.intern("burst")
NOT_A_PDU = "a message is not a PDU of bytes"


def burst_to_tag(burst: AnyBurst) -> Pmt:
    fields: dict[str, float | str | bytes] = {
        "modulation": burst.modulation,
        "symbols": burst.symbols,
    }
    if isinstance(burst, Burst):
        fields |= {"header_copies": burst.header_copies, "inner_code": burst.inner_code}
        fields["label"] = burst.label.pack()
    else:
        level, pilots = burst.protection
        fields |= {"waveform": 2, "header_level": level, "pilots": bytes(pilots)}
        fields["label"] = burst.label.pack(burst.modulation)
    return pmt_dict(fields)


def burst_from_tag(value: Pmt) -> AnyBurst:
    """Raises ValueError if the tag is malformed, or its label is of a later release."""
    burst = raw_burst_from_tag(value)
    if isinstance(burst, Burst):
        return burst
    return burst.labelled(Label2.unpack(burst.label, burst.modulation))


def raw_burst_from_tag(value: Pmt) -> Burst | RawBurst:
    """The same, but it leaves a label of waveform 2 unread."""
    tag = _Tag(value)
    try:
        limits = limits_of(int(tag.number("waveform", 1)))
        label, modulation = tag.field("label", bytes), tag.field("modulation", str)
        symbols = int(tag.number("symbols"))
        check_integer("a burst's length", symbols, 1, limits.payload_symbols)
        snr_db = tag.number("snr_db", 0)
        snr_db = 0.0 if math.isnan(snr_db) else min(max(snr_db, -100.0), 100.0)
        measured = {"snr_db": snr_db, "frequency_offset": tag.number("frequency_offset", 0)}
        if limits.waveform == 1:
            copies, inner_code = int(tag.number("header_copies")), int(tag.number("inner_code", 0))
            return Burst(Label.unpack(label), modulation, symbols, copies, inner_code, **measured)
        protection = tag.protection("")
        wanted = tag.protection("wanted_") if "wanted_pilots" in tag.fields else None
        lost = symbols - min(max(int(tag.number("live_symbols", symbols)), 0), symbols)
    except (OverflowError, ValueError) as error:
        raise ValueError(f"a burst tag is malformed: {error}") from None
    return RawBurst(
        label, modulation, symbols, protection, wanted=wanted, lost_symbols=lost, **measured
    )


class _Tag:
    def __init__(self, value: Pmt) -> None:
        self.fields = fields_of(value)

    def field(self, name: str, kind: type[_T]) -> _T:
        if not isinstance(found := self.fields.get(name), kind):
            raise ValueError(f"it has no sound '{name}'")
        return found

    def number(self, name: str, default: float | None = None) -> float:
        if not isinstance(found := self.fields.get(name, default), (int, float)):
            raise ValueError(f"it has no sound '{name}'")
        return found

    def protection(self, prefix: str) -> Protection:
        level = max(int(self.number(f"{prefix}header_level")), 0)
        return _protection(level, self.field(f"{prefix}pilots", bytes))


@lru_cache(64)
def _protection(level: int, pilots: bytes) -> Protection:
    return WAVEFORM_2.clamp(Protection(level, tuple(pilots)))


def bytes_to_pdu(data: bytes, metadata: Pmt = pmt.PMT_NIL) -> Pmt:
    return make_pdu(metadata, bytes(data))


def signal_metadata(snr_db: float, frequency_offset: float) -> Pmt:
    return pmt_dict({"snr_db": float(snr_db), "frequency_offset": float(frequency_offset)})


def bytes_from_pdu(message: Pmt) -> bytes:
    """Raises ValueError unless the message is a PDU of bytes, or a bare vector of them."""
    if (data := pdu_bytes(message)) is None:
        raise ValueError(NOT_A_PDU)
    return data
