"""Packet mode on PDUs, for links that have a modem of their own."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from raptorlab._checks import check_integer, check_number
from raptorlab._design_files import DesignLike
from raptorlab.packets import MarkovChannel
from raptorlab.packets._code import CRC_BYTES, FRAMING_BYTES, check_receiver, passes_crc, with_crc

from ._link.burst import LABEL_BYTES, Label
from ._link.collector import Collector
from ._link.modes import PacketMode
from ._link.sender import Sender
from ._pmts import Pmt, bytes_from_pdu, bytes_to_pdu

_HEADER_BYTES = LABEL_BYTES + CRC_BYTES
_MIN_PDU_BYTES = _HEADER_BYTES + FRAMING_BYTES + 16
_MAX_PDU_BYTES = 65535


class _PduBlock(gr.basic_block):
    """PDUs in on port `in`, and out on port `out`.

    Attributes:
        dropped_pdus: How many it could not use.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, in_sig=None, out_sig=None)
        self.dropped_pdus = 0
        self._log = gr.logger(name)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self._on_message)

    def _on_message(self, message: Pmt) -> None:
        try:
            self._handle(bytes_from_pdu(message))
        except ValueError as error:
            self.dropped_pdus += 1
            if self.dropped_pdus.bit_count() == 1:
                self._log.warn(f"dropped {self.dropped_pdus} PDUs so far: {error}")

    def _handle(self, pdu: bytes) -> None:
        raise NotImplementedError

    def _emit(self, pdu: bytes) -> None:
        self.message_port_pub(pmt.intern("out"), bytes_to_pdu(pdu))


class packet_encoder(_PduBlock):
    """Turns each PDU into Raptor-coded PDUs of one size. Any slightly more than enough of them
    give it back.

    Args:
        packet_bytes: The size of the PDUs put out, of which all but 25 bytes are payload.
        redundancy: Packets to send for each one needed.
        design: A design with one level. If empty, one that suits the PDU's size.
    """

    def __init__(
        self, packet_bytes: int = 1024, redundancy: float = 1.5, design: DesignLike | None = None
    ) -> None:
        super().__init__("packet_encoder")
        check_integer("the packet size", packet_bytes, _MIN_PDU_BYTES, _MAX_PDU_BYTES)
        self._sender = Sender(
            PacketMode(packet_bytes - _HEADER_BYTES),
            design=design,
            receivers=0,
            redundancy=check_number("the redundancy", redundancy, 1, 256),
        )

    def _handle(self, pdu: bytes) -> None:
        if not self._sender.put(pdu):
            raise ValueError("a PDU is over 64 MiB")
        while sent := self._sender.next_burst(time.monotonic()):
            burst, packet = sent
            self._emit(with_crc(burst.label.pack()) + packet.tobytes())


class packet_decoder(_PduBlock):
    """Gives back a `packet_encoder`'s PDUs, in order, from those of its packets that arrive.

    Pass on packets with bit errors too: they help, as long as their first 18 bytes are intact.

    Args:
        receiver: "clds" uses packets that fail their CRC, "con" drops them, and "cld" ignores
            the CRC.
        corruption: The bit error rate of such packets. If None, it is estimated.
        designs: Any designs that the encoder uses beyond the shipped ones.
    """

    def __init__(
        self,
        receiver: str = "clds",
        corruption: float | None = None,
        designs: Iterable[DesignLike] | DesignLike = (),
    ) -> None:
        super().__init__("packet_decoder")
        check_receiver(receiver, corruption)
        self._receiver = receiver, corruption
        self._collector = Collector(None, designs, self._emit)

    def _handle(self, pdu: bytes) -> None:
        header, packet = pdu[:_HEADER_BYTES], pdu[_HEADER_BYTES:]
        if not (_MIN_PDU_BYTES <= len(pdu) <= _MAX_PDU_BYTES and passes_crc(header)):
            raise ValueError("a packet has no sound header")
        label, mode = Label.unpack(header[:LABEL_BYTES]), PacketMode(len(packet), *self._receiver)
        if self._collector.accept(label, mode, np.frombuffer(packet, np.uint8)) is None:
            raise ValueError(self._collector.status.problem)


class markov_channel(_PduBlock):
    """Erases and corrupts PDUs, as congestion and a turbo decoder under fading would.

    Args:
        protected_bytes: So many bytes at the start of a PDU are never corrupted. The default
            covers a `packet_encoder`'s header.
        model: The arguments of `raptorlab.packets.MarkovChannel`: loss, memory, doppler,
            esn0_db, turbo_rate, corruption and seed.
    """

    def __init__(self, *, protected_bytes: int = _HEADER_BYTES, **model: Any) -> None:
        super().__init__("markov_channel")
        self._protected = check_integer("protected bytes", protected_bytes, 0, _MAX_PDU_BYTES)
        self._model = MarkovChannel(**model)

    def _handle(self, pdu: bytes) -> None:
        if (rest := self._model.transmit(pdu[self._protected :])) is not None:
            self._emit(pdu[: self._protected] + rest)
