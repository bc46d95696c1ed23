"""Single measurements of the link's speed, which run on release 0.2.0 as well as on this one.

link_trials.py TRIAL ARGUMENT... prints one line of JSON. Files are in the current folder.
"""

import ast
import contextlib
import fcntl
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, rateless

_FREE_PORT = "tcp://127.0.0.1:*"
_SAMPLE = gr.sizeof_gr_complex
_RMS = 0.4  # Of a burst's samples.
_SENDING_THREADS = "raptor_enc", "ack_source", "mapper", "burst_mod", "rational"
_BUFFER_SAMPLES = 1 << 17


def _flowgraph(*chain: Any) -> gr.top_block:
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    return flowgraph


def _processor_seconds(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started


def _enlarged(block: Any) -> Any:
    block.set_min_output_buffer(_BUFFER_SAMPLES)
    return block


def _write_file(size: int) -> None:
    Path("sent").write_bytes(np.random.default_rng(0).bytes(size))


def _write_noise(symbols: int, esn0_db: float) -> None:
    parts = np.random.default_rng(0).standard_normal(4 * symbols, np.float32)
    (parts * np.float32(_RMS * 10 ** (-esn0_db / 20))).tofile("noise")


def record(
    name: str, size: int, esn0_db: float, faults: dict[str, Any], modulation: str = "auto"
) -> dict[str, float]:
    """A transfer with feedback, which has no gaps and no bursts that a receiver could skip."""
    _write_file(size)
    tx = rateless.transmitter(path="sent", feedback=_FREE_PORT, modulation=modulation)
    channel = rateless.simulated_channel(esn0_db, cfo=0.02, **faults)
    rx = rateless.receiver(path="heard", feedback=tx.feedback.endpoint)
    flowgraph = _flowgraph(tx, channel, rx)
    flowgraph.connect(channel, recorder := blocks.file_sink(_SAMPLE, name))
    flowgraph.run()
    recorder.close()
    return {"goodput": 8 * size / tx.symbols_sent(), "symbols": tx.symbols_sent()}


def broadcast(name: str, size: int, esn0_db: float, redundancy: float) -> dict[str, float]:
    """The same without feedback, in 16-QAM."""
    _write_file(size)
    tx = rateless.transmitter(path="sent", feedback="", modulation="qam16", redundancy=redundancy)
    channel = rateless.simulated_channel(esn0_db, cfo=0.02)
    _flowgraph(tx, channel, recorder := blocks.file_sink(_SAMPLE, name)).run()
    recorder.close()
    return {"goodput": 8 * size / tx.symbols_sent()}


def replay(name: str) -> float:
    """The processor seconds that it takes to receive a recording."""
    rx = rateless.receiver(path="heard", feedback="")
    seconds = _processor_seconds(_flowgraph(_enlarged(blocks.file_source(_SAMPLE, name)), rx).run)
    assert rx.status().complete
    return seconds


def listen(symbols: int, settings: dict[str, Any], steady: bool = True) -> float:
    """The processor seconds that it takes to search noise, which may keep stepping by 3 dB."""
    _write_noise(symbols, 0)
    if not steady:
        np.memmap("noise", np.float32, "r+").reshape(-1, 2, 10_000)[:, 0] *= 0.7
    source = _enlarged(blocks.file_source(_SAMPLE, "noise"))
    search = rateless.burst_receiver(**settings)
    return _processor_seconds(_flowgraph(source, search, blocks.null_sink(_SAMPLE)).run)


def send(size: int, esn0_db: float) -> dict[str, float]:
    """The processor seconds of each of a sender's threads, with feedback and a resampler.

    Release 0.2.0 cannot run this one.
    """
    from gnuradio.rateless._radios.resampling import Resampling

    _write_file(size)
    tx = rateless.transmitter(path="sent", feedback=_FREE_PORT)
    rx = rateless.receiver(path="heard", feedback=tx.feedback.endpoint)
    channel = _enlarged(rateless.simulated_channel(esn0_db))  # It stands in for a radio.
    flowgraph = _flowgraph(tx, channel, rx)
    tx._size_buffers(10e6)  # As `rateless tx` does, and likewise the resampler's.
    to_radio = Resampling(25e6, 10e6, 2, 0, None).to_radio()
    flowgraph.connect(tx, *map(_enlarged, to_radio), blocks.null_sink(_SAMPLE))
    flowgraph.start()
    seconds = {}
    while not tx.encoder.finished:
        time.sleep(0.01)
        for thread in Path("/proc/self/task").iterdir():
            with contextlib.suppress(OSError):  # It has just ended.
                name = (thread / "comm").read_text().strip()
                if name.startswith(_SENDING_THREADS):
                    seconds[name] = int((thread / "schedstat").read_text().split()[0]) / 1e9
    flowgraph.wait()
    assert rx.status().complete
    return seconds


def live(symbol_rate: float, seconds: float, esn0_db: float) -> dict[str, float]:
    """A receiver in real time. Its sender and the noise are another process on the same cores.

    Goodput is over all symbol periods by the clock, so it falls if any part cannot keep up.
    """
    capacity = np.log2(1 + 10 ** (esn0_db / 10))
    _write_file(round(symbol_rate * (seconds + 1) * capacity / 8))
    _write_noise(3_000_017, esn0_db)
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _SAMPLE * _BUFFER_SAMPLES)
    arguments = map(repr, (writing, symbol_rate))
    command = [sys.executable, __file__, "air", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, pass_fds=[writing]) as sender:
        os.close(writing)
        endpoint = next(line for line in sender.stdout or () if line.startswith("tcp:")).strip()
        rx = rateless.receiver(path="heard", feedback=endpoint, live=True)
        flowgraph = _flowgraph(_enlarged(blocks.file_descriptor_source(_SAMPLE, reading)), rx)
        flowgraph.start()
        sender.send_signal(signal.SIGUSR1)
        started = time.monotonic()
        time.sleep(seconds)
        status, seconds = rx.status(), time.monotonic() - started
        sender.kill()
    flowgraph.stop()
    flowgraph.wait()
    return {
        "goodput": 8 * status.received_bytes / (symbol_rate * seconds),
        "dropped": status.dropped_packets + status.dropped_samples,
    }


def air(descriptor: int, symbol_rate: float) -> None:
    """The other end of `live`. It prints its endpoint, and starts when it is signalled."""
    go = threading.Event()
    signal.signal(signal.SIGUSR1, lambda *_: go.set())
    tx = rateless.transmitter(path="sent", feedback=_FREE_PORT, continuous=True)
    if hasattr(tx, "_size_buffers"):  # As `rateless tx` does, where it can.
        tx._size_buffers(symbol_rate)
    clock, adder = _enlarged(blocks.throttle(_SAMPLE, 2 * symbol_rate)), _enlarged(blocks.add_cc())
    flowgraph = _flowgraph(tx, clock, adder, blocks.file_descriptor_sink(_SAMPLE, descriptor))
    noise = _enlarged(blocks.file_source(_SAMPLE, "noise", True))
    flowgraph.connect(noise, (adder, 1))
    print(tx.feedback.endpoint, flush=True)
    while not go.wait(0.01):
        pass
    flowgraph.run()


if __name__ == "__main__":
    trials: list[Callable[..., object]] = [record, broadcast, replay, listen, send, live, air]
    trial = {one.__name__: one for one in trials}[sys.argv[1]]
    print(json.dumps(trial(*map(ast.literal_eval, sys.argv[2:]))))
