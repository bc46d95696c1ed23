"""One station of a two-way link as one block."""

import os
from dataclasses import replace

import pmt
from gnuradio import gr

from raptorlab._internal import DEFAULT_EFFORT, DesignLike, resolved

from .._link.duplex.settings import DEFAULT_TURNAROUND_S, DuplexSettings
from .._link.duplex.status import LinkStatus
from .._link.modes.names import AUTO
from .duplex_modem import DuplexModem, air_secret, new_station
from .gateway import BasicBlock
from .live_station import LiveStation
from .pmts import Pmt, bytes_from_pdu

_PDUS = pmt.intern("pdus")


class transceiver(DuplexModem):
    """PDUs in and out on the ports `pdus`; samples from a radio in, and samples for one out.

    Two of them make a link whose ACKs go over the air. It runs in real time, and paces its own
    output. By default every PDU arrives, and in order. Received ones have the metadata that a
    `raptor_decoder` gives them.

    Args:
        symbol_rate: In Hz. The radios run at `sps` times that.
        duplex: "full" for two frequencies, or "half" to take turns on one.
        turnaround_s: In half duplex, the silence between hearing a turn's end and starting one.
        max_delay_s: A PDU that has waited so long for the air is dropped and counted. Bursts and
            turns are then kept short too. 0 means no limit.
        in_order: Whether a received PDU waits for the earlier ones.
        air_key: A file from `rateless keygen`, the same at both ends. Everything that is sent is
            then authenticated, and replays are refused.
        encrypt: With a key, whether everything is encrypted too.
        continuous: Whether zeros fill the gaps between bursts, which otherwise have tags.
        modulation, design: As for a `raptor_encoder`. Both ends need any design file.
        max_frequency_offset: As for a `burst_receiver`.
        threads, effort: As for a `raptor_decoder`.
    """

    def __init__(
        self,
        *,
        symbol_rate: float,
        sps: int = 2,
        duplex: str = "full",
        turnaround_s: float = DEFAULT_TURNAROUND_S,
        max_delay_s: float = 0,
        in_order: bool = True,
        air_key: str | os.PathLike[str] = "",
        encrypt: bool = True,
        continuous: bool = False,
        modulation: str = AUTO,
        design: DesignLike | None = None,
        max_frequency_offset: float | None = None,
        threads: int = 0,
        effort: float = DEFAULT_EFFORT,
    ) -> None:
        settings = DuplexSettings(
            symbol_rate=symbol_rate,
            duplex=duplex,
            turnaround_s=turnaround_s,
            max_delay_s=max_delay_s,
            secret=air_secret(air_key),
            encrypt=encrypt,
        )
        design = resolved(design)
        super().__init__(
            new_station(settings, modulation=modulation, design=design),
            (sps, sps),
            continuous=continuous,
            max_frequency_offset=max_frequency_offset,
            designs=[design] if design and not isinstance(design, str) else [],
            in_order=in_order,
            threads=threads,
            effort=effort,
        )
        self._inlet = _Inlet(self._link)
        self.message_port_register_hier_in("pdus")
        self.message_port_register_hier_out("pdus")
        self.msg_connect(self, "pdus", self._inlet, "pdus")
        self.msg_connect(self._decoder, "pdus", self, "pdus")

    def status(self) -> LinkStatus:
        """How both directions are doing. Any thread may ask."""
        status = super().status()
        return replace(status, dropped_pdus=status.dropped_pdus + self._inlet.malformed)


class _Inlet(BasicBlock):
    """A block of its own, since the station's source waits in its `work`."""

    def __init__(self, link: LiveStation) -> None:
        super().__init__("transceiver_inlet", in_sig=None, out_sig=None)
        self.malformed = self._refused = 0
        self._link = link
        self._log = gr.logger("transceiver")
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._on_pdu)

    def _on_pdu(self, message: Pmt) -> None:
        try:
            if self._link.put(bytes_from_pdu(message)):
                return
            reason = "the queue is full"
        except ValueError as error:
            reason = str(error)
            self.malformed += 1
        self._refused += 1
        if self._refused.bit_count() == 1:
            self._log.warn(f"dropped {self._refused} PDUs so far: {reason}")
