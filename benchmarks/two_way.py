"""Measures the tables of docs/two-way-results.md: ./run python benchmarks/two_way.py [TABLE...]

Those with IP need root, iproute2, ping, iperf3 and curl. DUPLEX=half measures only that.
"""

import json
import math
import os
import re
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np

from release import ROOT, release_checkout, run_script
from stations import SYMBOL_RATE, Host, Process, air, tunnel
from tables import Table, regenerate
from transfers import random_file

DUPLEXES = os.environ.get("DUPLEX", "full half").split()


def shannon(esn0_db: float) -> float:
    """In bits a second."""
    return SYMBOL_RATE * math.log2(1 + 10 ** (esn0_db / 10))


def send_file(
    duplex: str, size: int, forward_db: float, back_db: float, more: str = ""
) -> tuple[str, ...]:
    path, options = random_file(size), f"--feedback air --duplex {duplex} --timeout 20 {more}"
    Path("out").unlink(missing_ok=True)
    with air(duplex, forward_db) as between:
        between.paths[1].esn0_db = back_db
        rx = Process("rx", f"rx -o out {options}", between.radios[1])
        rx.wait_for("listening to")
        sent = Process("tx", f"tx {path} {options}", between.radios[0]).result()
        arrived = rx.result()["ok"] and Path("out").read_bytes() == path.read_bytes()
    share = 8 * size * arrived / sent["seconds"] / shannon(forward_db)
    return "Yes" if arrived and sent["ok"] else "No", f"{sent['seconds']:.1f}", f"{share:.3f}"


def files() -> Table:
    yield "Duplex", "Forward, dB", "Back, dB", "Arrived", "Seconds", "Of Shannon"
    for duplex in DUPLEXES:
        for snrs_db in (10, 10), (15, -5):
            yield duplex, *snrs_db, *send_file(duplex, 1_000_000, *snrs_db)


def weak_files() -> Table:
    yield "Duplex", "Arrived", "Seconds", "Of Shannon"
    for duplex in DUPLEXES:
        yield duplex, *send_file(duplex, 1_000_000, -8, -8, "--queue 200ms")


def round_trips_ms(ping: "subprocess.Popen[str]") -> list[float]:
    return [float(ms) for ms in re.findall(r"time=([\d.]+) ms\n", ping.communicate()[0])]


def percentiles(values: list[float]) -> list[str]:
    return [f"{value:.0f}" for value in np.percentile(values, [50, 90, 100])]


def pings() -> Table:
    yield "Duplex", "Bursts lost", "Answered of 200", "Median, ms", "90%, ms", "Longest, ms"
    for duplex in DUPLEXES:
        for loss in 0, 0.2:
            with tunnel(duplex) as (between, here, there):
                for path in between.paths:
                    path.loss = loss
                times = round_trips_ms(here.spawn(f"ping -n -c 200 -i 0.13 {there.address}"))
            yield duplex, f"{loss:.0%}", len(times), *percentiles(times)


def serve_iperf(host: Host) -> "subprocess.Popen[str]":
    server = host.spawn(f"iperf3 --server --one-off --forceflush --bind {host.address}")
    assert server.stdout is not None
    server.stdout.readline()
    return server


def download(here: Host, there: Host) -> bool:
    path = random_file(200_000)
    server = there.spawn(f"{sys.executable} -m http.server --bind {there.address} 8000")
    options = "--silent --noproxy * --retry 9 --retry-connrefused --retry-delay 1 --output copy"
    here.spawn(f"curl {options} http://{there.address}:8000/{path}").wait()
    server.kill()
    return Path("copy").read_bytes() == path.read_bytes()


def tcp() -> Table:
    yield "Duplex", "TCP", "kb/s", "Of Shannon", "Ping: median, ms", "90%", "Longest", "HTTP"
    for duplex in DUPLEXES:
        for algorithm in "cubic", "bbr":
            with tunnel(duplex) as (_, here, there):
                server = serve_iperf(there)
                client = here.spawn(f"iperf3 -c {there.address} -t 20 -C {algorithm} --json")
                times = round_trips_ms(here.spawn(f"ping -n -c 95 -i 0.21 {there.address}"))
                rate = json.loads(client.communicate()[0])["end"]["sum_received"]["bits_per_second"]
                server.kill()
                works = "Works" if download(here, there) else "Fails"
            shares = f"{rate / 1000:.0f}", f"{rate / shannon(10):.3f}"
            yield duplex, algorithm, *shares, *percentiles(times), works


def udp_socket() -> socket.socket:
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    return made


def flood(duplex: str, size: int, count: int, interval_s: float) -> tuple[list[float], Any]:
    """The delay of each datagram that arrives, and the sending end's JSON."""
    delays_ms: list[float] = []

    def collect() -> None:
        while data := sink.recv(size):
            delays_ms.append(1000 * (time.monotonic() - struct.unpack_from("d", data)[0]))

    with air(duplex) as between, udp_socket() as source, udp_socket() as sink:
        line = f"link --duplex {duplex} --udp 127.0.0.1:0,127.0.0.1:{sink.getsockname()[1]}"
        links = [Process(f"link{n}", line, radio) for n, radio in enumerate(between.radios)]
        links[0].wait_for("the link is up")
        (port,) = re.findall(r"UDP from [\d.]+:(\d+)", Path("link0.err").read_text())
        (collector := threading.Thread(target=collect)).start()
        start = time.monotonic()
        for number in range(count):
            time.sleep(max(start + number * interval_s - time.monotonic(), 0))
            data = struct.pack("d", time.monotonic()).ljust(size)
            source.sendto(data, ("127.0.0.1", int(port)))
        time.sleep(2)
        source.sendto(b"", sink.getsockname())
        collector.join()
        links[1].stop()
        return delays_ms, links[0].stop()


def overload() -> Table:
    counts = "Sent", "Delivered", "Dropped", "Given up"
    yield "Duplex", *counts, "Of Shannon", "Delay: median, ms", "90%", "Longest"
    for duplex in DUPLEXES:
        size, seconds = 1400, 20
        count = round(2 * {"full": 0.85, "half": 0.65}[duplex] * shannon(10) * seconds / 8 / size)
        delays_ms, sent = flood(duplex, size, count, seconds / count)
        share = f"{8 * size * len(delays_ms) / seconds / shannon(10):.3f}"
        losses = sent["dropped_pdus"], sent["outgoing"]["lost_pdus"]
        yield duplex, count, len(delays_ms), *losses, share, *percentiles(delays_ms)


def seconds_until_answered(here: Host, there: Host, since: float) -> str:
    while here.spawn(f"ping -n -c 1 -i 0.05 -w 10 {there.address}").wait():
        pass
    return f"{time.monotonic() - since:.2f}"


def recovery() -> Table:
    yield "Duplex", "After a 10 s outage, s", "This end restarts, s", "The other does, s"
    for duplex in DUPLEXES:
        with tunnel(duplex) as (between, here, there):
            traffic = here.spawn(f"ping -n -q -i 0.2 {there.address}")
            for esn0_db, seconds in (10, 1), (-100, 10), (10, 0):
                between.paths[0].esn0_db = between.paths[1].esn0_db = esn0_db
                time.sleep(seconds)
            times = [seconds_until_answered(here, there, time.monotonic())]
            traffic.kill()
            for host in here, there:
                host.kill()
                host.start()
                times.append(seconds_until_answered(here, there, host.link.wait_for("carrying")))
        yield duplex, *times


def endurance() -> Table:
    minutes = 1, 2, 4, 6, 8, 10
    yield "Duplex", "TCP, kb/s", "Pings answered", *(f"MB at {n} min" for n in minutes)
    for duplex in DUPLEXES:
        with tunnel(duplex, 15) as (between, here, there):
            for path in between.paths:
                path.doppler_hz = 2
            servers, start = [serve_iperf(there), serve_iperf(here)], time.monotonic()
            bulk = here.spawn(f"iperf3 -c {there.address} -t 600 -i 0 --json")
            voice = there.spawn(f"iperf3 -c {here.address} -t 600 -i 0 -u -b 64k -l 160")
            ping = here.spawn(f"ping -n -c 600 {there.address}")
            memory = []
            for minute in minutes:
                time.sleep(start + 60 * minute - time.monotonic())
                memory.append(" and ".join(f"{h.link.memory_mb():.0f}" for h in (here, there)))
            answered = f"{len(round_trips_ms(ping)) / 600:.0%}"
            rate = json.loads(bulk.communicate()[0])["end"]["sum_received"]["bits_per_second"]
            for process in voice, *servers:
                process.kill()
        yield duplex, f"{rate / 1000:.0f}", answered, *memory


def pdus() -> Table:
    """The medians of three alternating passes."""

    def median(trials: list[dict[str, float]], key: str) -> float:
        return float(np.median([trial[key] for trial in trials]))

    cases: dict[str, tuple[Any, ...]] = {
        "0.2.0, queued": (release_checkout(), 500, 0),
        "This, queued": (ROOT, 60_000, 0),
        'This, queued, `effort="auto"`': (ROOT, 60_000, 0, "auto"),
        "0.2.0, lone": (release_checkout(), 200, 0.03),
        "This, lone": (ROOT, 200, 0.03),
    }
    passes = [
        [run_script(checkout, "pdu_trials.py", *args) for checkout, *args in cases.values()]
        for _ in range(3)
    ]
    yield "Release", "PDUs a second", "Processor µs each", "Symbols each"
    for name, *trials in zip(cases, *passes, strict=True):
        figures = 1 / median(trials, "seconds"), 1e6 * median(trials, "processor_s")
        yield name, *(f"{one:.0f}" for one in (*figures, median(trials, "symbols")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        regenerate(
            "two-way-results.md",
            [files, weak_files, pings, tcp, overload, recovery, endurance, pdus],
        )
