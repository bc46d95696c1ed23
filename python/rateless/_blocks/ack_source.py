"""The sender's end of the feedback path."""

import os

import pmt
import zmq
from gnuradio import gr
from zmq.utils import z85

from .._link.wire.ack2 import unpack_ack
from .._native import publish_pdus
from .ack_socket import DEFAULT_ENDPOINT, PERIOD_S, SocketBlock
from .feedback_security import check_may_bind

_FAILED_HANDSHAKE = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


class ack_source(SocketBlock):
    """Listens for acknowledgements from any number of `ack_sink`s, and puts them on port `acks`.

    It finishes when the block that is connected to its port `done` does.

    Args:
        endpoint: Where to bind, as tcp://ADDRESS:PORT or ipc://PATH. Port * picks a free one.
        key_file: Accept only receivers that have this key, and encrypt with CURVE.
        allow_insecure: Bind beyond loopback even without a key.

    Attributes:
        endpoint: Where it is bound.
        malformed: How many messages were dropped for not being acknowledgements.
        refused: How many connections failed their handshake, as with a wrong key.
    """

    def __init__(
        self,
        endpoint: str = DEFAULT_ENDPOINT,
        *,
        key_file: str | os.PathLike[str] = "",
        allow_insecure: bool = False,
    ) -> None:
        check_may_bind(endpoint, has_key=bool(key_file), allow_insecure=allow_insecure)
        super().__init__("ack_source", endpoint.replace("//localhost:", "//127.0.0.1:"), key_file)
        self.malformed = 0
        self.refused = 0
        self._log = gr.logger("ack_source")
        self._open()
        self.message_port_register_in(pmt.intern("done"))
        self.message_port_register_out(pmt.intern("acks"))

    def _attach(self) -> None:
        self._socket = self._new_socket(zmq.PULL, 0)
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        self._monitor = self._socket.get_monitor_socket(_FAILED_HANDSHAKE)
        self._monitor.linger = 0
        self._poller.register(self._monitor, zmq.POLLIN)
        if self._key:
            self._socket.curve_server = True
            # ZMQ asks this socket about every client (its RFC 27). Without it, all are let in.
            gatekeeper = self._context.socket(zmq.REP)
            self._sockets.append(gatekeeper)
            gatekeeper.linger = 0
            gatekeeper.bind("inproc://zeromq.zap.01")
            self._poller.register(gatekeeper, zmq.POLLIN)
        self._socket.bind(self.endpoint)
        self.endpoint = self._socket.last_endpoint.decode()

    def _serve(self) -> None:
        while not self._stopping.is_set():
            for socket, _ in self._poller.poll(round(1000 * PERIOD_S)):
                frames = socket.recv_multipart()
                if socket is self._socket:
                    self._publish(frames)
                elif socket is self._monitor:
                    self.refused += 1
                    if self.refused == 1:
                        self._log.warn("refused a receiver: do both ends have the same key file?")
                else:
                    socket.send_multipart(self._verdict(frames))

    def _publish(self, frames: list[bytes]) -> None:
        try:
            if len(frames) > 1:
                raise ValueError(f"a message has {len(frames)} frames")
            unpack_ack(frames[0])
        except ValueError as error:
            self.malformed += 1
            if self.malformed == 1:
                self._log.warn(f"dropping malformed feedback: {error}")
        else:
            publish_pdus(self.gateway, "acks", pmt.PMT_NIL, frames)

    def _verdict(self, request: list[bytes]) -> list[bytes]:
        version, request_id, *_, client_key = request
        known = self._key is not None and client_key == z85.decode(self._key.public)
        return [version, request_id, b"200" if known else b"400", b"", b"", b""]
