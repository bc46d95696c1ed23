"""Measures docs/receiver-speed.md: ./run python benchmarks/receiver_speed.py [TABLE...]"""

import filecmp
import functools
import json
import os
import random
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.rateless._benchmarks.receiver import time_receiver

from raptorlab._internal import DEFAULT_EFFORT, shannon_capacity
from release import ROOT, release_checkout, run_script
from tables import Table, rateless, regenerate

SYMBOLS = 4_000_000
PASSES = 3
CITY = {"profile": "etu", "symbol_rate": 2e6}
CHANNELS: dict[str, tuple[float, dict[str, Any]]] = {
    **{f"{snr} dB": (snr, {}) for snr in (0, 8, 15, 25)},
    "15 dB, ETU": (15, CITY),
}


@functools.cache
def bench_receiver() -> dict[str, Any]:
    return rateless("bench", "receiver")


def trial(checkout: Path, name: str, *args: object) -> Any:
    return run_script(checkout, "link_trials.py", name, *map(repr, args))


def medians(*trials: Callable[[], float]) -> list[float]:
    """Of alternating passes."""
    passes = [[one() for one in trials] for _ in range(PASSES)]
    return list(map(statistics.median, zip(*passes, strict=True)))


def transfer(megabytes: int, rate: float, *rx_options: str) -> dict[str, dict[str, Any]]:
    """Sends a file from `tx` to `rx` in real time. Returns each one's JSON, with its `peak_mb`."""
    chunks = random.Random(0)
    with Path("in").open("wb") as file:
        file.writelines(chunks.randbytes(10**6) for _ in range(megabytes))
    link = ["--radio", "zmq:ipc://air", "--feedback", "ipc://acks", "--timeout", "30", "--json"]
    commands = {
        "rx": ["-o", "out", *rx_options],
        "tx": ["in", "--modulation", "qam16", "--rate", str(rate)],
    }
    processes = {
        side: subprocess.Popen(
            ["rateless", side, *options, *link], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        for side, options in commands.items()
    }
    results = {}
    for side, process in processes.items():
        assert process.stdout is not None
        results[side] = json.load(process.stdout)
        results[side]["peak_mb"] = os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6
    if not all(result["ok"] for result in results.values()):
        raise SystemExit(f"the transfer failed: {results}")
    assert filecmp.cmp("in", "out", shallow=False)
    return results


def rates() -> Table:
    def row(name: str, snr: float, recorder: str, *args: object) -> tuple[str, ...]:
        size = round(0.8 * SYMBOLS * min(shannon_capacity(snr), 5) / 8)
        checkouts = {"new": ROOT, "old": release_checkout()}
        if CITY in args:  # The simulator of 0.2.0 has no profiles.
            del checkouts["old"]
        recorded = [trial(at, recorder, to, size, snr, *args) for to, at in checkouts.items()]
        replays = (functools.partial(trial, at, "replay", to) for to, at in checkouts.items())
        speeds = [8e-6 * size / seconds for seconds in medians(*replays)]
        goodputs = [f"{one['goodput']:.2f}" for one in recorded]
        if len(speeds) == 1:
            return name, *goodputs, "", f"{speeds[0]:.1f}", "", ""
        return name, *goodputs, *(f"{x:.1f}" for x in speeds), f"{speeds[0] / speeds[1]:.2f}"

    yield "Channel", "Goodput", "0.2.0's", "Mb per processor second", "0.2.0's", "Ratio"
    for name, (snr, faults) in CHANNELS.items():
        yield row(name, snr, "record", faults)
    yield row("8 dB, `--modulation qam16`", 8, "record", {}, "qam16")
    yield row("The same as a broadcast, `--redundancy 1.7`", 8, "broadcast", 1.7)


def stages() -> Table:
    links = [
        time_receiver(snr, SYMBOLS, 2, DEFAULT_EFFORT, **faults)
        for snr, faults in CHANNELS.values()
    ]
    yield "Stage", *CHANNELS
    for stage in links[0].shares:
        yield stage.replace("_", " ").capitalize(), *(f"{one.shares[stage]:.1%}" for one in links)
    yield "Processor time per symbol, ns", *(round(link.ns_per_symbol) for link in links)


def live() -> Table:
    """The rate rises by a tenth while 4 s trials pass, and then falls until one of 30 s does."""

    def fastest(checkout: Path, rate: float, least_goodput: float) -> tuple[float, float]:
        def goodput(rate: float, seconds: float) -> float:
            result = trial(checkout, "live", rate, seconds, 10)
            return 0 if result["dropped"] else float(result["goodput"])

        while goodput(1.1 * rate, 4) >= 0.9 * least_goodput:  # Starting takes that tenth.
            rate *= 1.1
        while (reached := goodput(rate, 30)) < least_goodput:
            rate /= 1.1
            assert rate > 1e6, "the machine is too busy"
        return rate, reached

    unhurried = trial(release_checkout(), "live", 1e6, 30, 10)["goodput"]
    old = fastest(release_checkout(), 3e6, 0.92 * unhurried)
    rows = {
        "Release 0.2.0, at its leisure": (1e6, unhurried),
        "Release 0.2.0": old,
        "`--effort auto`": fastest(ROOT, 2.5 * old[0], 0.92 * unhurried),
    }
    yield "Receiver", "Msym/s", "Ratio", "Elapsed goodput"
    for name, (rate, goodput) in rows.items():
        yield name, f"{rate / 1e6:.1f}", f"{rate / old[0]:.2f}", f"{goodput:.2f}"


def listening() -> Table:
    symbols = 5 * SYMBOLS
    old, wide = release_checkout(), {"max_frequency_offset": 0.25}
    searches: dict[str, tuple[Path, dict[str, float], bool]] = {
        "Release 0.2.0: ±0.05": (old, {}, True),
        "The default: ±0.25 for waveform 2, and ±0.05 for waveform 1": (ROOT, {}, True),
        "`--max-cfo 0.25`: ±0.25 for both": (ROOT, wide, True),
        "The default, on unsteady noise": (ROOT, {}, False),
        "`--max-cfo 0.25`, on unsteady noise": (ROOT, wide, False),
    }
    seconds = medians(
        *(functools.partial(trial, at, "listen", symbols, *how) for at, *how in searches.values())
    )
    yield "Search", "Msym per processor second", "Ratio"
    for name, taken in zip(searches, seconds, strict=True):
        yield name, f"{symbols / taken / 1e6:.1f}", f"{seconds[0] / taken:.2f}"


def sending() -> Table:
    size, snr = 12_000_000, 20  # Where `auto` takes a shaped 1024-QAM.
    trial(ROOT, "record", "new", size, snr, {})
    tx, rx = medians(
        lambda: sum(trial(ROOT, "send", size, snr).values()),
        functools.partial(trial, ROOT, "replay", "new"),
    )
    yield "Transmitter, processor s", "Receiver, processor s", "Ratio"
    yield f"{tx:.2f}", f"{rx:.2f}", f"{tx / rx:.2f}"


def threads() -> Table:
    result = bench_receiver()
    yield "Threads", "Mb/s", "Speed"
    yield 1, f"{result['one_thread_mbps']:.1f}", 1
    yield 2, f"{result['two_threads_mbps']:.1f}", f"{result['thread_speedup']:.2f}"


def demapper() -> Table:
    result = rateless("bench", "demapper")
    yield "Block", "ns per symbol", "Relative time", "Worst error in an LLR"
    yield "`soft_demapper`", f"{result['ns_per_symbol']:.1f}", 1, f"{result['max_llr_error']:.1g}"
    for table, nanoseconds, ratio in [
        ("8-bit table", "gnuradio_table_ns_per_symbol", "table_speedup"),
        ("no table", "gnuradio_ns_per_symbol", "speedup"),
    ]:
        name = f"`constellation_soft_decoder_cf`, {table}"
        yield name, round(result[nanoseconds]), round(result[ratio]), ""


def overload() -> Table:
    yield "Symbols sent", "Bursts used", "`dropped_packets`", "`dropped_samples`", "File"
    result = transfer(5, 4e7, "--threads", "1", "--effort", "1")
    counts = (result["rx"][key] for key in ("bursts", "dropped_packets", "dropped_samples"))
    yield result["tx"]["symbols_sent"], *counts, "Verified"


def memory() -> Table:
    yield "File, MB", "`tx`, MB", "`rx`, MB"
    for megabytes in 10, 100:
        result = transfer(megabytes, 4e6)
        yield megabytes, round(result["tx"]["peak_mb"]), round(result["rx"]["peak_mb"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        regenerate(
            "receiver-speed.md",
            [rates, stages, live, listening, sending, threads, demapper, overload, memory],
        )
