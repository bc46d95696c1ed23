"""Measures the tables of docs/ternary.md: ./run python benchmarks/ternary.py [TABLE...]"""

import math
import timeit

import numpy as np
from scipy.optimize import brentq

import raptorlab
from raptorlab import ternary
from tables import Table, rateless, regenerate

ES_OVER_EB_DB = 10 * math.log10(2)
HEADING = (
    "Code",
    "Nz",
    "Eb/N0",
    "Frames",
    "Wrong",
    "Undetected",
    "BER",
    "95% interval",
    "Iterations",
)


def point(code: str, nz: int, ebn0_db: float, frames: int, errors: int = 30) -> list[object]:
    options = f"--code {code} --nz {nz} --ebn0 {ebn0_db} --frames {frames} --frame-errors {errors}"
    result = rateless("ternary", *options.split())
    counts = [result[key] for key in ("frames", "frame_errors", "undetected_frame_errors")]
    ber, low, high = (f"{x:.1e}" if x else "0" for x in (result["ber"], *result["ber_ci"]))
    return [code, nz, ebn0_db, *counts, ber, f"{low} to {high}", round(result["mean_iterations"])]


def targets() -> Table:
    yield HEADING
    yield point("I", 16000, 3.2, 100_000, errors=100)
    yield point("I", 4000, 3.65, 100_000, errors=100)
    yield point("optimized", 16000, 2.8, 120_000, errors=100)


def curves() -> Table:
    yield HEADING
    for code, nz, frames, snrs in [
        ("I", 16000, 3000, [2.6, 2.7, 2.8, 2.9, 3.0]),
        ("I", 4000, 6000, [2.6, 2.8, 3.0, 3.2, 3.4]),
        ("II", 16000, 1000, [2.2, 2.3, 2.4, 2.5, 2.6, 2.8, 3.0, 3.2, 3.4, 3.65]),
        ("optimized", 16000, 4000, [2.3, 2.4, 2.5, 2.6, 2.7]),
    ]:
        for ebn0_db in snrs:
            yield point(code, nz, ebn0_db, frames)


def thresholds() -> Table:
    def limit(dz: int) -> float:
        return float(brentq(lambda snr: ternary.capacity(snr, dz) - 2, 0, 10)) - ES_OVER_EB_DB

    yield "Ensemble", "dz", "Constellation's limit", "Threshold", "Wrong frames of 200 at 2.8 dB"
    ensembles = {name: ternary.load_ensemble(name) for name in ("I", "II", "optimized")}
    ensembles |= {f"`optimize(dz={dz})`": ternary.optimize(dz=dz) for dz in (3, 4)}
    for name, ensemble in ensembles.items():
        code = ternary.Code(ensemble, 16000)
        wrong = ternary.simulate(code, ebn0_db=2.8, frames=200, frame_errors=200).frame_errors
        dz = ensemble.dz
        yield name, dz, f"{limit(dz):.2f}", f"{ternary.threshold(ensemble):.2f}", wrong


def rateless_qam16() -> Table:
    def row(design: str) -> list[str]:
        snrs = 5.3, 5.9
        options = f"simulate --design {design} --modulation qam16 -k 16000 --trials 100 --snr"
        results = [rateless(*options.split(), snr) for snr in snrs]

        def crossing(efficiencies: list[float]) -> str:
            first, second = np.multiply(efficiencies, [result["capacity"] for result in results])
            esn0_db = snrs[0] + (snrs[1] - snrs[0]) * (2 - first) / (second - first)
            return f"{esn0_db - ES_OVER_EB_DB:.2f}"

        high, low = (crossing([result["efficiency_ci"][n] for result in results]) for n in (0, 1))
        return [design, crossing([result["efficiency"] for result in results]), f"{low} to {high}"]

    yield "Design", "Eb/N0 for 2 bits per symbol", "95% interval"
    yield from map(row, ["universal", "qam16-4db", "qam16-6db", "qam16-8db"])


def speed() -> Table:
    def row(name: str, ebn0_db: float) -> list[object]:
        rng, esn0_db = np.random.default_rng(0), ebn0_db + ES_OVER_EB_DB
        code = ternary.Code(name, 16000)
        bits = rng.integers(2, size=code.k, dtype=np.uint8)
        frames = [raptorlab.awgn(code.encode(bits), esn0_db, rng) for _ in range(10)]
        draw, encode, decode = (
            min(timeit.repeat(job, number=1, repeat=10))
            for job in (
                lambda: ternary.Code(name, 16000),
                lambda: [code.encode(bits) for _ in frames],
                lambda: [code.decode(frame, esn0_db) for frame in frames],
            )
        )
        megabits = len(frames) * code.k / 1e6
        return [name, ebn0_db, f"{draw:.2f}", round(megabits / encode), f"{megabits / decode:.1f}"]

    yield "Code", "Eb/N0", "Drawing the code, s", "Encoding, Mb/s", "Decoding, Mb/s"
    yield row("I", 3.2)
    yield row("optimized", 2.8)
    yield row("optimized", 4.0)


if __name__ == "__main__":
    regenerate("ternary.md", [targets, curves, thresholds, rateless_qam16, speed])
