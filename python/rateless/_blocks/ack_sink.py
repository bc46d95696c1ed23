"""The receiver's end of the feedback path."""

import contextlib
import os
import threading
import time

import pmt
import zmq

from .._native import pdu_bytes
from .ack_socket import DEFAULT_ENDPOINT, PERIOD_S, SocketBlock
from .feedback_security import check_endpoint
from .pmts import Pmt

_LINGER_MS = 500
_MAX_QUEUED_ACKS = 1000


class ack_sink(SocketBlock):
    """Sends the acknowledgements on port `acks` to the `ack_source` at `endpoint`.

    It never blocks, reconnects by itself, and repeats the latest acknowledgement ten times a
    second while no other comes, so the two ends may start in any order.

    Args:
        endpoint: Where to connect, as tcp://HOST:PORT or ipc://PATH.
        key_file: The key that the sender has, if it has one.
    """

    def __init__(
        self, endpoint: str = DEFAULT_ENDPOINT, *, key_file: str | os.PathLike[str] = ""
    ) -> None:
        check_endpoint(endpoint)
        super().__init__("ack_sink", endpoint, key_file)
        self._latest: bytes | None = None
        self._due = 0.0
        """When to repeat it."""
        self._lock = threading.Lock()
        self._open()
        self.message_port_register_in(pmt.intern("acks"))
        self.set_msg_handler(pmt.intern("acks"), self._on_ack)

    def stop(self) -> bool:
        while not self.empty_p(pmt.intern("acks")):
            self._on_ack(self.delete_head_nowait(pmt.intern("acks")))
        return super().stop()

    def _attach(self) -> None:
        self._socket = self._new_socket(zmq.PUSH, _LINGER_MS)
        self._socket.sndhwm = _MAX_QUEUED_ACKS
        if self._key:
            self._socket.curve_serverkey = self._key.public
        self._socket.connect(self.endpoint)

    def _serve(self) -> None:
        while not self._stopping.wait(self._due - time.monotonic()):
            if time.monotonic() >= self._due:
                self._send_latest()

    def _on_ack(self, message: Pmt) -> None:
        if (data := pdu_bytes(message)) is not None:
            self._latest = data
            self._send_latest()

    def _send_latest(self) -> None:
        with self._lock, contextlib.suppress(zmq.Again):
            self._due = time.monotonic() + PERIOD_S
            if self._latest is not None:
                self._socket.send(self._latest, zmq.NOBLOCK)
