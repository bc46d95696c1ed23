"""Packet mode's decoder, for a link with a modem of its own."""

import threading
from collections.abc import Iterable

import numpy as np
import pmt

from raptorlab._internal import DesignLike, check_receiver, passes_crc

from .._link.modes.packet import PacketMode
from .._link.receiving.reassembly import Reassembler
from .._link.receiving.reordering import ReorderWindow
from .._link.wire.label import BLOCK_LIMIT, LABEL_BYTES, Label
from .pdu_block import HEADER_BYTES, MAX_PACKET_BYTES, MIN_PACKET_BYTES, PduBlock
from .pmts import Pmt

_HOLD_S = 0.5
_IN, _TIME_IS_UP = pmt.intern("in"), pmt.intern("rateless: time is up")


class packet_decoder(PduBlock):
    """Gives back a `packet_encoder`'s PDUs, in order, from those of its packets that arrive.

    Pass on packets with bit errors too: they help, as long as their first 18 bytes are intact.
    Packets may be out of order by up to 256 places, or half a second.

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
        self._reassembler = Reassembler(None, designs, self._emit)
        self._reassembler.acknowledging = False
        self._window = ReorderWindow()
        self._timer: threading.Timer | None = None
        self._timed_packets = 0
        self.set_msg_handler(pmt.intern("system"), self._on_system)

    @property
    def lost_pdus(self) -> int:
        """How many of the encoder's PDUs it has given up."""
        return self._reassembler.status.lost_pdus

    def stop(self) -> bool:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        return super().stop()

    def _on_message(self, message: Pmt) -> None:
        if pmt.eq(message, _TIME_IS_UP):
            self._timer = None
            self._expire(self._timed_packets)
        else:
            super()._on_message(message)
        if self._timer is None and self._reassembler.holding_pdus:
            # Its message queues behind the packets that have come by then.
            self._timed_packets = self._window.packets
            self._timer = threading.Timer(_HOLD_S, self._post, (_IN, _TIME_IS_UP))
            self._timer.daemon = True
            self._timer.start()

    def _on_system(self, message: Pmt) -> None:
        """The last PDUs must be out before the blocks downstream are told to finish."""
        while not self.empty_p(_IN):
            self._on_message(self.delete_head_nowait(_IN))
        self._reassembler.finish()
        self.system_handler(message)

    def _expire(self, packets: int = 0) -> None:
        for label in self._window.expire(packets):
            self._reassembler.pass_over(label)

    def _handle(self, pdu: bytes) -> None:
        header, packet = pdu[:HEADER_BYTES], pdu[HEADER_BYTES:]
        if not (MIN_PACKET_BYTES <= len(pdu) <= MAX_PACKET_BYTES and passes_crc(header)):
            raise ValueError("a packet has no sound header")
        label, mode = Label.unpack(header[:LABEL_BYTES]), PacketMode(len(packet), *self._receiver)
        patient = label._replace(backlog=BLOCK_LIMIT)
        ack = self._reassembler.accept(patient, mode, np.frombuffer(packet, np.uint8))
        self._window.add(label)
        self._expire()
        if ack is None:
            raise ValueError(self._reassembler.status.problem)
