"""The blocks that carry acknowledgements over ZMQ, from PUSH sockets to one PULL socket."""

import contextlib
import os
import threading
import weakref
from typing import Any

import pmt
import zmq
from gnuradio import gr
from zmq.utils import z85

from ._feedback_security import check_endpoint, check_may_bind, load_key_file
from ._link.ack import Ack
from ._pmts import Pmt, bytes_from_pdu, bytes_to_pdu

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5590"

_PERIOD_S = 0.1
_LINGER_MS = 500
_MAX_MESSAGE_BYTES = 4096
_MAX_QUEUED_ACKS = 1000
_FAILED_HANDSHAKE = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


def _destroy(context: Any, sockets: list[Any]) -> None:
    for socket in sockets:
        socket.disable_monitor()  # Closing would block on an event with no reader.
    context.destroy()


class _SocketBlock(gr.basic_block):
    """A socket and a thread that serves it, for as long as the flowgraph runs."""

    def __init__(self, name: str, endpoint: str, key_file: str | os.PathLike[str]) -> None:
        super().__init__(name, in_sig=None, out_sig=None)
        self.endpoint = endpoint
        self._key = load_key_file(key_file) if key_file else None
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._context: Any = None
        self._sockets: list[Any] = []
        self._socket: Any = None

    def start(self) -> bool:
        if self._context is None:
            self._open()
        self._stopping.clear()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread is not None:
            self._thread.join()
        self._close()
        return True

    def _open(self) -> None:
        self._context, self._sockets = zmq.Context(), []
        # Were a block that never ran collected along with them, its context would wait for ever
        # for its sockets to close.
        self._release = weakref.finalize(self, _destroy, self._context, self._sockets)
        self._release.atexit = False  # The thread may still be using them.
        try:
            self._attach()
        except zmq.ZMQError as error:
            self._close()
            reason = zmq.strerror(error.errno)
            raise ValueError(f"cannot use {self.endpoint} for feedback: {reason}") from None

    def _close(self) -> None:
        if self._context is not None:
            self._release()
            self._context = None

    def _new_socket(self, kind: int, linger_ms: int) -> Any:
        socket = self._context.socket(kind)
        self._sockets.append(socket)
        socket.linger = linger_ms
        socket.ipv6 = "[" in self.endpoint
        socket.maxmsgsize = _MAX_MESSAGE_BYTES
        if self._key:
            socket.curve_publickey, socket.curve_secretkey = self._key
        return socket

    def _attach(self) -> None:
        raise NotImplementedError

    def _serve(self) -> None:
        raise NotImplementedError


class ack_sink(_SocketBlock):
    """Sends the acknowledgements on port `acks` to the `ack_source` at `endpoint`.

    It never blocks, reconnects by itself, and repeats the latest acknowledgement ten times a
    second, so the two ends may start in any order.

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
        while not self._stopping.wait(_PERIOD_S):
            self._send_latest()

    def _on_ack(self, message: Pmt) -> None:
        with contextlib.suppress(ValueError):
            self._latest = bytes_from_pdu(message)
            self._send_latest()

    def _send_latest(self) -> None:
        with self._lock, contextlib.suppress(zmq.Again):
            if self._latest is not None:
                self._socket.send(self._latest, zmq.NOBLOCK)


class ack_source(_SocketBlock):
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
            for socket, _ in self._poller.poll(round(1000 * _PERIOD_S)):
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
            Ack.unpack(frames[0])
        except ValueError as error:
            self.malformed += 1
            if self.malformed == 1:
                self._log.warn(f"dropping malformed feedback: {error}")
        else:
            self.message_port_pub(pmt.intern("acks"), bytes_to_pdu(frames[0]))

    def _verdict(self, request: list[bytes]) -> list[bytes]:
        version, request_id, *_, client_key = request
        known = self._key is not None and client_key == z85.decode(self._key.public)
        return [version, request_id, b"200" if known else b"400", b"", b"", b""]
