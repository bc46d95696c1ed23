"""The decoder's schedules: its own at each effort, and those that it is compared with."""

import pytest

import raptorlab
from raptorlab import Decoding


def simulate(esn0_db=0, **how):
    result = raptorlab.simulate(
        "binary-0db-fixed-precode",
        modulation="qpsk",
        esn0_db=esn0_db,
        k=8192,
        trials=4,
        decoding=Decoding(**how),
    )
    assert result.failures == 0
    return result


def test_joint_beats_tandem_below_the_design_snr():
    joint, tandem = (simulate(-4, tandem=tandem, incremental=True) for tandem in (False, True))
    assert joint.efficiency > tandem.efficiency + 0.02 > 0.7


@pytest.mark.parametrize("tandem", [False, True])
def test_with_few_iterations_incremental_beats_reset(tandem):
    reset, kept = (simulate(tandem=tandem, iterations=8, incremental=on) for on in (False, True))
    assert kept.efficiency > reset.efficiency + 0.05
    assert kept.edge_updates_per_bit < reset.edge_updates_per_bit


def test_with_enough_iterations_reset_only_costs_work():
    reset, kept = simulate(), simulate(incremental=True)
    assert reset.efficiency == pytest.approx(kept.efficiency, abs=0.02)
    assert reset.edge_updates_per_bit > 1.5 * kept.edge_updates_per_bit


def test_switching_too_early_costs_efficiency():
    early, late = (simulate(tandem=True, switching_mean=mean, step=0.05) for mean in (4, 30))
    assert early.efficiency < late.efficiency - 0.05


def test_effort_trades_efficiency_for_work():
    fast, usual, thorough = (
        raptorlab.simulate(modulation="qam16", esn0_db=8, k=65536, trials=8, decoding=decoding)
        for decoding in (Decoding.for_link(0), None, Decoding.for_link(1))
    )
    assert 0.87 < fast.efficiency < 0.94 < usual.efficiency < thorough.efficiency
    assert 2 * fast.edge_updates_per_bit < usual.edge_updates_per_bit < 450
    assert thorough.edge_updates_per_bit > 450


def test_resting_long_checks_saves_work(rng):
    data, code = rng.bytes(4096), raptorlab.RaptorCode("binary-0db", 32768)
    symbols = raptorlab.awgn(raptorlab.modulate(code.encoder(data).bits(0, 580), "qpsk"), 0, rng)
    plain, selective = code.decoder(Decoding()), code.decoder(Decoding(effort=0.5))
    for decoder in plain, selective:
        assert decoder.push(0, raptorlab.demodulate(symbols, "qpsk", 0)) == data
    assert selective.edge_updates < 0.9 * plain.edge_updates


@pytest.mark.parametrize("effort", [-0.1, 1.1, float("nan")])
def test_an_effort_is_from_0_to_1(effort):
    for make in Decoding.for_link, lambda effort: Decoding(effort=effort):
        with pytest.raises(ValueError, match="effort must be from 0 to 1"):
            make(effort)


def test_the_real_decoder_refuses_partial_reuse():
    with pytest.raises(ValueError, match="only density evolution"):
        raptorlab.RaptorCode("binary-0db", 8).decoder(Decoding(incremental=True, reuse=0.5))
