"""Measures the tables of docs/results.md: ./run python benchmarks/results.py [TABLE...]"""

import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from gnuradio import analog, blocks, gr
from gnuradio import rateless as link

import raptorlab
from tables import Table, regenerate
from transfers import loopback, random_file

FREE_PORT = "tcp://127.0.0.1:*"
QAM16_AT_8_DB = "--snr 8 --modulation qam16"


def snr_range() -> Table:
    yield "SNR", "File, kB", "`--cfo`", "`--ppm`", "Goodput", "Of capacity"
    for n, snr in enumerate([-12, -10, -5, 0, 5, 10, 15, 20, 25]):
        size = 50 if snr < -5 else 1000
        cfo, ppm = 0.05 * (-1) ** n, 50 * (-1) ** (n // 2)
        options = f"--snr {snr} --cfo {cfo} --ppm {ppm}"
        result = loopback(1000 * size, options)
        yield snr, size, cfo, ppm, f"{result['goodput']:.3f}", f"{result['share']:.2f}"


def detection() -> Table:
    bursts = 1000
    yield "SNR", "Header copies", f"Found of {bursts}"
    for snr, copies in (0, 1), (-5, 4), (-6, 4), (-8, 8), (-10, 16), (-12, 16):
        random_file(bursts * 51 - 32)  # One short burst for each block.
        tx = link.transmitter(
            path="in", feedback="", redundancy=1, block_bytes=64, header_copies=copies
        )
        channel = link.simulated_channel(snr, cfo=0.0478, ppm=50)
        rx = link.receiver(path="out", feedback="")
        flowgraph = gr.top_block()
        flowgraph.connect(tx, channel, rx)
        flowgraph.run()
        yield snr, copies, rx.status().bursts


def impairments() -> Table:
    faults = [
        "--phase-noise 0.5",
        "--gain -60",
        "--dc -10",
        "--iq-gain 0.5 --iq-phase 3",
        "--adc-bits 8",
        "--echo -10",
    ]
    upsets = [
        "--loss 0.3",
        "--drop 0.01",
        "--nan 0.05",
        "--interference 0.05",
        "--snr 7.5 --snr-swing 15",
        "--doppler 1e-4",
        "--doppler 1e-3",
    ]
    yield "Options", "Goodput", "Of capacity", "Cost"
    clean = 0.0
    for options in ["", "--cfo 0.005 --ppm 20", "--gain 20", *faults, " ".join(faults), *upsets]:
        result = loopback(1_000_000, f"{QAM16_AT_8_DB} {options}")
        clean = clean or result["goodput"]
        cost = f"{1 - result['goodput'] / clean:.1%}"
        name = f"`{options}`" if options else "None"
        yield name, f"{result['goodput']:.3f}", f"{result['share']:.3f}", cost


def short_files() -> Table:
    yield "Bytes", *raptorlab.MODULATIONS
    for size in 0, 1, 1000, 8159:
        runs = (loopback(size, f"--snr 8 --modulation {name}") for name in raptorlab.MODULATIONS)
        yield size, *(result["symbols_sent"] for result in runs)


def ack_delay() -> Table:
    yield "`--ack-delay`", "Goodput", "Msym/s reached"
    for delay in 0, 0.05:
        result = loopback(5_000_000, f"{QAM16_AT_8_DB} --symbol-rate 1e6 --ack-delay {delay}")
        rate = result["symbols_sent"] / result["seconds"] / 1e6
        yield delay, f"{result['goodput']:.3f}", f"{rate:.2f}"


def broadcast() -> Table:
    """The receiver at 8 dB hears nothing until the one at 5 dB has half of the file."""
    size, snrs = 1_000_000, (5, 12, 8)
    yield "Sender", "Goodput"
    for name, feedback in ("Until 3 acknowledge", FREE_PORT), ("No feedback", ""):
        path = random_file(size)
        tx = link.transmitter(path=path, modulation="qam16", feedback=feedback, receivers=3)
        endpoint = tx.feedback.endpoint if feedback else ""
        channels = [link.simulated_channel(snr, seed=snr) for snr in snrs]
        receivers = [link.receiver(path=f"out{snr}", feedback=endpoint) for snr in snrs]
        channels[2].set_esn0_db(-100)
        flowgraph = gr.top_block()
        for channel, receiver in zip(channels, receivers, strict=True):
            flowgraph.connect(tx, channel, receiver)
        flowgraph.start()
        while not all(receiver.status().complete for receiver in receivers):
            if receivers[0].status().information > 4 * size:
                channels[2].set_esn0_db(snrs[2])
            time.sleep(0.01)
        flowgraph.stop()
        flowgraph.wait()
        assert all(Path(f"out{snr}").read_bytes() == path.read_bytes() for snr in snrs)
        yield name, f"{8 * size / tx.symbols_sent():.3f}"


def no_signal() -> Table:
    def resident_mb() -> int:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") >> 20

    yield "10⁸ samples of", "Bursts", "Growth in memory after the first 10⁷, MB"
    for name, source in [
        ("Noise", analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1)),
        ("Zeros", blocks.null_source(gr.sizeof_gr_complex)),
        ("A tone", analog.sig_source_c(1, analog.GR_COS_WAVE, 0.0123, 1)),
    ]:
        head = blocks.head(gr.sizeof_gr_complex, 10**8)
        rx = link.receiver(path="nothing", feedback="")
        flowgraph = gr.top_block()
        flowgraph.connect(source, head, rx)
        flowgraph.start()
        sizes = []
        while (count := head.nitems_written(0)) < 10**8:
            if count > 10**7:
                sizes.append(resident_mb())
            time.sleep(0.05)
        flowgraph.wait()
        assert not Path("nothing").exists()
        yield name, rx.status().bursts, max(sizes) - sizes[0]


def stopping() -> Table:
    """Each side is stopped 3 s into a long transfer over ZMQ."""

    def command(side: str) -> list[str]:
        file = ["in"] if side == "tx" else ["-o", "out"]
        return ["rateless", side, *file, "--radio", "zmq:ipc://air", "--feedback", "ipc://acks"]

    def interrupt(side: str) -> float:
        with subprocess.Popen(command(side), stderr=subprocess.DEVNULL) as process:
            time.sleep(3)
            started = time.monotonic()
            process.send_signal(signal.SIGINT)
        return time.monotonic() - started

    def stop(side: str) -> float:
        from gnuradio.rateless._radios import Tuning, open_sink, open_source

        if side == "tx":
            block = link.transmitter(path="in", feedback="ipc://acks", continuous=True)
            chain = [block, *open_sink("zmq:ipc://air", Tuning()).blocks]
        else:
            block = link.receiver(path="out", feedback="ipc://acks", live=True)
            chain = [*open_source("zmq:ipc://air", Tuning()).blocks, block]
        flowgraph = gr.top_block()
        flowgraph.connect(*chain)
        flowgraph.start()
        time.sleep(3)
        started = time.monotonic()
        flowgraph.stop()
        flowgraph.wait()
        return time.monotonic() - started

    random_file(20_000_000)
    yield "Side", "Peer", "Ctrl-C, s", "`top_block.stop()`, s"
    for side, other in ("tx", "rx"), ("rx", "tx"):
        yield side, "Absent", f"{interrupt(side):.2f}", f"{stop(side):.2f}"
        with subprocess.Popen(command(other), stderr=subprocess.DEVNULL) as peer:
            yield side, "Present", f"{interrupt(side):.2f}", f"{stop(side):.2f}"
            peer.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        link_tables = snr_range, detection, impairments, short_files, ack_delay, broadcast
        regenerate("results.md", [*link_tables, no_signal, stopping])
