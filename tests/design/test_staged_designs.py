"""Density evolution and the optimiser with stages, and the universal designs that they made."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import raptorlab
from raptorlab import Channel, Decoding, Design, plots
from raptorlab._evolution.attempt import SEARCH_GRID, Evolver
from raptorlab._evolution.ensemble import Ensemble
from raptorlab._evolution.stages import ensemble_at_capacity

FIXED = Design([{1: 0.04, 2: 0.46, 3: 0.2, 5: 0.22, 12: 0.08}])
UNEVEN = Design(
    [{1: 0.001, 2: 0.262, 3: 0.394, 10: 0.343}],
    (3, 120),
    stages=[
        (1.043, [{1: 0.033, 2: 0.816, 3: 0.151}]),
        (1.141, [{4: 1}]),
        (1.309, [{2: 0.12, 6: 0.73, 8: 0.15}]),
    ],
)


def efficiency(design, channel, **decoding):
    decoding = Decoding(iterations=200, **decoding)
    return raptorlab.evaluate(design, channel, decoding=decoding, llr_step=0.5).efficiency


@pytest.mark.parametrize("decoding", [{}, {"tandem": True}, {"incremental": True}])
@pytest.mark.parametrize("input_degrees", ["regular", "poisson"])
def test_stages_that_are_all_alike_change_nothing(input_degrees, decoding):
    fixed = replace(FIXED, input_degrees=input_degrees)
    staged = replace(fixed, stages=[(0.7, fixed.levels), (1.3, fixed.levels)])
    channel = Channel.awgn("qam16", 6)
    expected = efficiency(fixed, channel, **decoding)
    assert efficiency(staged, channel, **decoding) == pytest.approx(expected, abs=5e-4)


def test_a_stage_that_is_never_left_is_the_whole_design():
    staged = Design([{1: 1}], stages=[(10, FIXED.levels)])
    channel = Channel.awgn("qpsk", 2)
    assert efficiency(staged, channel) == pytest.approx(efficiency(FIXED, channel), abs=2e-4)


def test_edge_types_follow_the_decks_as_the_real_code_does():
    channel = Channel.awgn("qpsk", 3)
    real = raptorlab.simulate(
        UNEVEN, modulation="qpsk", esn0_db=3, k=1 << 18, trials=4, decoding=Decoding.for_link(1)
    ).efficiency
    ensemble = ensemble_at_capacity(UNEVEN, channel).scaled(1 / (real + 0.025))
    pooled = Ensemble(ensemble.outputs, ensemble.precode, "regular")
    assert efficiency(UNEVEN, channel) == pytest.approx(real, abs=0.015)
    assert Evolver(Decoding(), SEARCH_GRID).attempt(pooled).decoded


def test_the_plot_of_degrees_shows_the_stages():
    (stairs,) = plots.degrees(UNEVEN, axes=Figure().subplots()).patches
    assert stairs.get_data().values[:2] == pytest.approx([2.118, 4])


def test_the_optimiser_finds_one_stream_for_distant_snrs():
    channels = [Channel.awgn("qpsk", snr) for snr in (0, 9)]
    expected = []
    optimum = raptorlab.optimize_stages(
        channels, max_degree=12, loss=0, on_progress=lambda _, worst: expected.append(worst)
    )
    assert len(optimum.design.stages) == 1
    assert 0.92 < expected[-1] < min(result.efficiency for result in optimum.evaluations)
    real = raptorlab.simulate(optimum.design, modulation="qpsk", esn0_db=9, k=65536, trials=4)
    assert real.efficiency > 0.92


@pytest.mark.parametrize(
    ("channels", "settings", "message"),
    [
        ([], {}, "one or more channels"),
        ([Channel.awgn("qpsk", 0), Channel.awgn("qam16", 8)], {}, "same bit levels"),
        ([Channel.awgn("qpsk", 0)], {"k": 10}, "k must be"),
        ([Channel.awgn("qpsk", 0)], {"loss": 1}, "loss must be"),
    ],
)
def test_an_impossible_search_names_its_cause(channels, settings, message):
    with pytest.raises(ValueError, match=message):
        raptorlab.optimize_stages(channels, **settings)


@pytest.mark.parametrize(
    ("modulation", "esn0_db", "k", "options", "target"),
    [
        *(("qpsk", snr, 65536, {}, 0.93) for snr in (-10, -3, 3, 7, 10)),
        *(("qam16", snr, 65536, {}, 0.92) for snr in (6, 11, 16)),
        ("qpsk", 10, 65536, {"loss": 0.2}, 0.90),
        ("qam16", 16, 65536, {"loss": 0.2}, 0.90),
        ("qpsk", 0, 65536, {"missed": 2}, 0.75),
        ("qpsk", 0, 65536, {"missed": 100}, 0.70),
        *(("qpsk", snr, 1024, {}, 0.80) for snr in (-5, 0, 5)),
    ],
)
def test_universal_is_near_capacity(modulation, esn0_db, k, options, target):
    result = raptorlab.simulate(
        "universal",
        modulation=modulation,
        esn0_db=esn0_db,
        k=k,
        trials=4 if k > 1024 else 30,
        **options,
    )
    assert result.failures == 0
    assert result.efficiency >= target


@pytest.mark.parametrize("modulation", ["qpsk", "qam16"])
@pytest.mark.parametrize("k", [512, 8192])
def test_a_receiver_may_join_in_any_stage(modulation, k):
    for missed in 0.3, *(stage.until for stage in raptorlab.default_design(modulation, k).stages):
        for esn0_db in 5, 16:
            result = raptorlab.simulate(
                modulation=modulation, esn0_db=esn0_db, k=k, trials=2, missed=missed
            )
            assert result.failures == 0


def test_few_blocks_need_much_more_than_the_mean():
    symbols = raptorlab.simulate(modulation="qam16", esn0_db=8, k=9500, trials=200).symbols
    assert np.percentile(symbols, 99) < 1.08 * np.mean(symbols)


@pytest.mark.parametrize(
    ("modulation", "k", "name", "fingerprint"),
    [
        ("bpsk", 32768, "universal", 0x10C4),
        ("qpsk", 32767, "universal-medium", 0x827C),
        ("qpsk", 4095, "universal-short", 0x8FF3),
        ("qam16", 1 << 21, "universal-qam16", 0x786E),
        ("qam16", 4096, "universal-qam16-medium", 0x1E02),
        ("qam16", 1, "universal-qam16-short", 0x5EA3),
    ],
)
def test_the_defaults_never_change_since_recordings_name_them(modulation, k, name, fingerprint):
    design = raptorlab.default_design(modulation, k)
    assert (design.name, design._fingerprint) == (name, fingerprint)
