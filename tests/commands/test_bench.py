"""The benchmarks' reports. How fast they come out is not for a test to say."""

import json
from argparse import Namespace
from functools import partial

import pytest
from gnuradio.rateless._cli import bench
from gnuradio.rateless._cli.outcome import Outcome


def test_the_demapper_is_timed_and_exact(cli):
    figures = cli("bench", "demapper", "--symbols", 10_000).json
    assert figures["speedup"] == figures["gnuradio_ns_per_symbol"] / figures["ns_per_symbol"]
    with_table = figures["gnuradio_table_ns_per_symbol"]
    assert figures["table_speedup"] == with_table / figures["ns_per_symbol"]
    assert 0 < figures["max_llr_error"] < 0.01


def test_the_turbo_decoder_is_timed_on_a_batch_and_on_single_frames(monkeypatch):
    pytest.importorskip("raptorlab._turbo._itpp_turbo")
    monkeypatch.setattr(bench, "time_erasures", partial(bench.time_erasures, 100_000))
    outcome = bench.run(Namespace(subject="turbo", symbols=10_000, effort=0.5))
    figures = outcome.figures
    assert figures["speedup"] == figures["turbo_mbps"] / figures["itpp_mbps"]
    assert figures["single_frame_speedup"] == figures["single_frame_mbps"] / figures["itpp_mbps"]
    assert f"{figures['batch_frames']} frames at once: " in outcome.summary
    assert f"one frame at a time: {figures['single_frame_mbps']:.1f}" in outcome.summary


def test_the_receivers_time_is_all_accounted_for():
    outcome = bench.run(Namespace(subject="receiver", symbols=20_000, threads=3, effort=0.2))
    figures = json.loads(json.dumps(outcome.figures))
    assert figures["threads"] == 3
    assert [link["snr_db"] for link in figures["recordings"]] == [0, 8, 15]
    for link in figures["recordings"]:
        assert sum(link["shares"].values()) == pytest.approx(1)
        assert all(share > 0 for stage, share in link["shares"].items() if stage != "other")


def test_without_a_subject_all_that_can_run_do(monkeypatch):
    def needs_gnu_radio(args):
        raise ImportError("No module named 'gnuradio'")

    subjects = {
        "decoder": lambda args: Outcome({"ns_per_edge": 1}, "fast"),
        "turbo": lambda args: Outcome({"turbo_mbps": 2}, "faster"),
        "receiver": needs_gnu_radio,
    }
    monkeypatch.setattr(bench, "_SUBJECTS", subjects)
    outcome = bench.run(Namespace(subject=None, symbols=10_000, effort=0.5))
    assert outcome.figures == {"ns_per_edge": 1, "turbo": {"turbo_mbps": 2}}
    assert "receiver is skipped: No module named 'gnuradio'" in outcome.summary
