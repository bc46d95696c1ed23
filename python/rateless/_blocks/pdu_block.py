"""What the blocks share that run packet mode on PDUs, for links with a modem of their own."""

import pmt
from gnuradio import gr

from raptorlab._internal import CRC_BYTES, FRAMING_BYTES

from .._link.wire.label import LABEL_BYTES
from .gateway import BasicBlock
from .pmts import Pmt, bytes_from_pdu, bytes_to_pdu

HEADER_BYTES = LABEL_BYTES + CRC_BYTES
MIN_PACKET_BYTES = HEADER_BYTES + FRAMING_BYTES + 16
MAX_PACKET_BYTES = 65535


class PduBlock(BasicBlock):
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
