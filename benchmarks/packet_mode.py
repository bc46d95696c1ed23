"""Measures docs/packet-mode.md: ./run python benchmarks/packet_mode.py [TABLE...]"""

import itertools
import os
import tempfile
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from gnuradio.rateless._benchmarks.packets import time_erasures
from numpy.typing import NDArray

import raptorlab
from raptorlab.packets import RECEIVERS, MarkovChannel, PacketCode, TurboCode
from tables import DOCS, Table, rateless, regenerate
from transfers import loopback

K = 9500
PAYLOAD_BYTES = 8
TRIALS = 8
MARKOV: dict[str, Any] = {
    "loss": 0.05,
    "memory": 0.5,
    "doppler": 0.05,
    "esn0_db": 10,
    "turbo_rate": 0.9,
}
SWEPT_RATE = 0.8
COLOURS = {"con": "C3", "cld": "C1", "clds": "C0"}
FLOOR = 1e-6


def turbo_errors() -> Table:
    code, rng, frames = TurboCode(1024), np.random.default_rng(0), 20_000
    yield "Eb/N0", "Frame error rate", "AFF3CT 3.0.2"
    for ebn0_db, peer in (0.6, 0.16), (0.8, 0.035), (1.0, 0.0033):
        snr, errors = ebn0_db + 10 * np.log10(code.k / code.length), 0
        for _ in range(frames // 1000):
            data = rng.integers(256, size=(1000, 128), dtype=np.uint8)
            symbols = raptorlab.modulate(code.encode(data).ravel(), "bpsk")
            llrs = raptorlab.demodulate(raptorlab.awgn(symbols, snr, rng), "bpsk", snr)
            errors += (code.decode(llrs).data != data).any(axis=1).sum()
        yield ebn0_db, f"{errors / frames:.2g}", peer


def speed() -> Table:
    result = rateless("bench", "turbo")
    yield "Job", "gr-rateless", "Peer", "Ratio"
    for job, unit, peer, ours, theirs in [
        (
            f"Turbo, {result['batch_frames']} frames at once",
            "Mb/s",
            "IT++",
            "turbo_mbps",
            "itpp_mbps",
        ),
        ("Turbo, one frame at a time", "Mb/s", "IT++", "single_frame_mbps", "itpp_mbps"),
        (
            "Erasure decoding",
            "MB/s",
            "raptorq",
            "erasure_megabytes_per_s",
            "raptorq_megabytes_per_s",
        ),
    ]:
        a, b = result[ours], result[theirs]
        if b is None:
            raise SystemExit(f"{peer} is missing: run ./run bench turbo once, which installs it")
        yield job, f"{a:.3g} {unit}", f"{peer}: {b:.3g} {unit}", f"{a / b:.3g}"


def erasure_speed() -> Table:
    yield "Block", "Payload", "Loss", "gr-rateless, MB/s", "raptorq, MB/s", "Ratio"
    for kilobytes, payload_bytes, loss in [
        (128, 120, 0.3),
        (128, 1400, 0.3),
        (1000, 120, 0.3),
        (1000, 1400, 0.3),
        (1000, 8192, 0.3),
        (50_000, 1400, 0.3),
        *((10_000, 1400, loss) for loss in (0, 0.01, 0.1, 0.6, 0.9)),
    ]:
        ours, theirs = time_erasures(1000 * kilobytes, payload_bytes, loss)
        if theirs is None:
            raise SystemExit("raptorq is missing: run ./run bench turbo once, which installs it")
        block = f"{kilobytes} kB" if kilobytes < 1000 else f"{kilobytes // 1000} MB"
        speeds = f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.1f}"
        yield block, payload_bytes, f"{loss:.0%}", *speeds


def erasures() -> Table:
    yield "k", "Loss", "Blocks", "Mean packets beyond k", "Most"
    sizes = (100, 500), (300, 300), (1000, 200), (1250, 200), (3000, 100), (10000, 60)
    heavy = [(k, loss, 20) for loss in (0.7, 0.9) for k in (1000, 10000)]
    for k, loss, trials in [(k, 0.3, trials) for k, trials in sizes] + heavy:
        extra = []
        for seed in range(trials):
            rng = np.random.default_rng(seed)
            data = rng.bytes(4 * k - 4)
            code = PacketCode(len(data), 11, seed=seed)
            encoder, decoder = code.encoder(data), code.decoder()
            heard = (encoder.packet(n) for n in itertools.count() if rng.random() >= loss)
            extra.append(next(n for n, p in enumerate(heard, 1) if decoder.push(p) == data) - k)
        yield k, f"{loss:.0%}", trials, f"{np.mean(extra):.2f}", max(extra)


def bit_error_rates(receiver: str, sent: Sequence[int], **settings: Any) -> NDArray[np.float64]:
    """After each of these numbers of packets sent, which must rise."""
    errors = np.zeros(len(sent))
    for seed in range(TRIALS):
        channel = MarkovChannel(**MARKOV | settings, seed=seed)
        data = np.random.default_rng(seed).bytes(K * PAYLOAD_BYTES - 4)
        code = PacketCode(len(data), PAYLOAD_BYTES + 7, design="cross-layer", seed=seed)
        encoder, decoder = code.encoder(data), code.decoder(receiver, channel.error_rate(receiver))
        for n, (first, end) in enumerate(zip([0, *sent], sent, strict=False)):
            for index in range(first, end):
                if packet := channel.transmit(encoder.packet(index)):
                    decoder._add(packet, index, None)
            wrong = int.from_bytes(decoder._native.best_guess()) ^ int.from_bytes(data)
            errors[n] += wrong.bit_count() / (8 * len(data) * TRIALS)
    return errors


def error_curve(
    receiver: str, corruption: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Falling code rates near the receiver's capacity, and the bit error rate at each."""
    capacity = MarkovChannel(**MARKOV, corruption=corruption).capacity(receiver)
    sent = (K / capacity * np.arange(0.98, 1.17, 0.015)).round().astype(int).tolist()
    return K / np.array(sent), bit_error_rates(receiver, sent, corruption=corruption).clip(FLOOR)


def rate_at_one_percent(rates: NDArray[np.float64], ber: NDArray[np.float64]) -> float:
    n = np.flatnonzero(ber > 0.01)[-1]
    return float(np.interp(-2, np.log10(ber[[n + 1, n]]), rates[[n + 1, n]]))


def markov() -> Table:
    """Also draws the figure."""
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), sharey=True, layout="constrained")

    yield "Corruption", "Receiver", "Capacity", "Rate at a BER of 10⁻²", "Packets over the bound"
    for corruption, line in (0.02, "o-"), (0.05, "s--"):
        for receiver, colour in COLOURS.items():
            capacity = MarkovChannel(**MARKOV, corruption=corruption).capacity(receiver)
            rates, ber = error_curve(receiver, corruption)
            label = f"{receiver.upper()}, corruption {corruption}"
            axes[0, 0].semilogy(rates, ber, line, color=colour, markersize=4, label=label)
            rate = rate_at_one_percent(rates, ber)
            yield (
                corruption,
                receiver,
                f"{capacity:.3f}",
                f"{rate:.3f}",
                f"{capacity / rate - 1:.1%}",
            )
    axes[0, 0].set(xlabel="Raptor code rate", ylabel="Bit error rate")
    axes[0, 0].legend(fontsize="x-small", loc="upper left")

    sweeps: list[tuple[str, str, list[float]]] = [
        ("doppler", "Doppler per packet", [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.05]),
        ("esn0_db", "Mean SNR, dB", [4, 6, 8, 10, 12, 14, 16]),
        ("corruption", "Corruption level", [0.01, 0.03, 0.05, 0.07, 0.1, 0.15]),
    ]
    for axis, (name, label, values) in zip(axes.flat[1:], sweeps, strict=True):
        for receiver, colour in COLOURS.items():
            runs = [
                bit_error_rates(receiver, [round(K / SWEPT_RATE)], **{"corruption": 0.02, name: v})
                for v in values
            ]
            axis.semilogy(
                values, np.clip(runs, FLOOR, 1), "o-", color=colour, label=receiver.upper()
            )
        axis.set(xlabel=label, xscale="log" if name == "doppler" else "linear")
        axis.legend(fontsize="small", title=f"Rate {SWEPT_RATE}")
    axes[1, 0].set(ylabel="Bit error rate")
    for axis in axes.flat:
        axis.grid(alpha=0.3)
    figure.savefig(DOCS / "images" / "markov.png", dpi=90)


def fading() -> Table:
    yield "Mean SNR", "Turbo rate", *RECEIVERS, "Saved by soft"
    for snr, rate in (0, "0.5"), (0, "0.75"), (3, "0.75"), (3, "0.9"), (6, "0.9"), (10, "0.9"):
        options = f"--modulation turbo-bpsk --snr {snr} --turbo-rate {rate} --doppler 1e-4"
        results = [
            rateless(
                "simulate", *options.split(), "-k", 968_000, "--trials", 4, "--packet-receiver", r
            )
            for r in RECEIVERS
        ]
        needed = [np.inf if result["failures"] else result["packets"] for result in results]
        cells = [f"{count:.0f}" if count < np.inf else "fails" for count in needed]
        yield snr, rate, *cells, f"{1 - needed[0] / needed[-1]:.0%}"


def link() -> Table:
    yield "`--packet-receiver`", "Goodput"
    for receiver in RECEIVERS:
        options = "--modulation turbo-bpsk --snr 3 --turbo-rate 0.9 --doppler 1e-4 --loss 0.1"
        result = loopback(500_000, f"{options} --timeout 60 --packet-receiver {receiver}")
        yield receiver, f"{result['goodput']:.3f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        regenerate(
            "packet-mode.md", [turbo_errors, speed, erasure_speed, erasures, markov, fading, link]
        )
