"""Measures docs/decoder-speed.md: ./run python benchmarks/decoder_speed.py [TABLE...]"""

from gnuradio.rateless._benchmarks import decoder
from gnuradio.rateless._link.wire.wide_designs import widened

import raptorlab
from decoder_trial import K, trial
from raptorlab._internal import _fec
from release import release_checkout, run_script
from tables import Table, regenerate

BLOCKS = 20


def release() -> Table:
    yield "SNR, dB", "Release", "Constellation", "Effort", "Of Shannon", "Decoding", "Encoding"
    for snr in 0, 8, 15, 25:
        old, new = "qpsk" if snr < 3 else "qam16", raptorlab.best_constellation(snr)
        peer = run_script(release_checkout(), "decoder_trial.py", old, snr, 0.5, BLOCKS)
        rows = [("0.2.0", old, 0.5, peer)]
        for modulation in dict.fromkeys([old, new]):
            rows.append(("This", modulation, 0.5, trial(modulation, snr, 0.5, BLOCKS)))
        rows.append(("This", new, 0, trial(new, snr, 0, BLOCKS)))
        for version, modulation, setting, figures in rows:
            share, *times = figures.values()
            cells = f"{share:.3f}", *(f"{ns:.0f}" for ns in times)
            yield snr, version, f"`{modulation}`", setting, *cells


def wide() -> Table:
    k = 65_000
    yield "SNR, dB", "Constellation", "Design", "Of Shannon", "Decoding", "Encoding"
    for snr in 0, 15, 25:
        modulation = raptorlab.best_constellation(snr)
        shipped = raptorlab.default_design(modulation, k)
        for name, design in ("Shipped", shipped), ("Wide", widened(shipped, k)):
            share, *times = trial(modulation, snr, 0.5, BLOCKS, design, k).values()
            yield snr, f"`{modulation}`", name, f"{share:.3f}", *(f"{ns:.0f}" for ns in times)


def kernels() -> Table:
    yield "Instruction set", "8-bit, ns", "16-bit, ns", "Exact, ns", "IT++, ns"
    for target in _fec.simd_targets():
        _fec.force_simd_target(target)
        timing = decoder.time_decoders(K)
        ours = timing.ns_per_edge, timing.sixteen_bit_ns_per_edge, timing.exact_ns_per_edge
        yield target, *(f"{ns:.2f}" for ns in ours), f"{timing.itpp_ns_per_edge:.0f}"
    _fec.force_simd_target("")


def accuracy() -> Table:
    yield "Modulation", "SNR", "Exact", "Default", "Loss"
    for modulation, snr, exact, ours in decoder.kernel_losses(K, BLOCKS):
        yield modulation, snr, f"{exact:.4f}", f"{ours:.4f}", f"{exact - ours:.4f}"


def effort() -> Table:
    yield "Effort", "Efficiency", "Updates a bit", "ns a bit", "Burst: updates", "Burst: ns"
    for setting, efficiency, *costs in decoder.effort_curve(K, BLOCKS):
        yield setting, f"{efficiency:.3f}", *map(round, costs)


def scaling() -> Table:
    yield "k", "Lifting", "ns per edge update", "Bytes per source bit"
    for k, lifting, ns_per_edge, bytes_per_bit in decoder.scaling():
        yield k, lifting, f"{ns_per_edge:.2f}", round(bytes_per_bit or 0)


def long_blocks() -> Table:
    yield "k", "Efficiency", "95% interval"
    for k in 2**19, 2**20:
        decoding = raptorlab.Decoding.for_link(effort=1)
        result = raptorlab.simulate(
            "long-0db", modulation="qpsk", esn0_db=0, k=k, trials=6, decoding=decoding
        )
        interval = " to ".join(f"{end:.3f}" for end in result.efficiency_ci or ())
        yield k, f"{result.efficiency:.3f}", interval


if __name__ == "__main__":
    regenerate("decoder-speed.md", [release, wide, effort, long_blocks, kernels, accuracy, scaling])
