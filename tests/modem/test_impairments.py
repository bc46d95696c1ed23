"""The figures of the link rest on the simulated channel doing what it says."""

import numpy as np
import pytest
from gnuradio import blocks, rateless
from gnuradio.rateless._channel.impairments import ChannelModel, Impairments
from gnuradio.rateless._channel.settings import PROFILES
from scipy.signal import resample
from scipy.special import j0
from scipy.stats import kstest

from flowgraphs import run_chain, send_bursts

ONES = np.ones(1_000_000, np.complex64)


def apply(samples, esn0_db=100, sps=2, piece=10**7, **impairments):
    model = ChannelModel(esn0_db, sps, Impairments(**impairments), seed=0)
    pieces = np.split(samples.astype(np.complex64), range(piece, len(samples), piece))
    return np.concatenate([model.apply(part) for part in pieces])


def power(samples):
    return np.mean(np.abs(samples) ** 2)


@pytest.mark.parametrize("sps", [2, 4])
def test_the_snr_is_es_over_n0(sps, rng):
    burst = send_bursts(rng, 1, "qam16", 32736, sps=sps).samples
    noise = apply(0 * ONES, 8, sps)
    assert 10 * np.log10(sps * power(burst) / power(noise)) == pytest.approx(8, abs=0.05)


def test_the_noise_is_white_and_gaussian():
    noise = apply(0 * ONES, 0)
    noise /= np.sqrt(power(noise) / 2)
    for part in noise.real, noise.imag, (noise * np.exp(0.4j)).real:
        assert kstest(part[:200_000], "norm").pvalue > 1e-3
    assert np.sum(np.abs(noise) ** 2 > 2 * np.log(1e4)) == pytest.approx(100, abs=40)
    spectrum = np.abs(np.fft.fft(noise)) ** 2
    assert spectrum.max() < 25 * spectrum.mean()


def test_offsets_move_a_tone_as_they_should():
    n = np.arange(len(ONES))
    tone = apply(np.exp(0.6j * np.pi * n), cfo=0.01, ppm=50)
    assert len(tone) == pytest.approx(len(ONES) + 50, abs=1)
    cycles = 0.3 / (1 + 50e-6) + 0.005
    assert np.std((tone[: len(n)] * np.exp(-2j * np.pi * cycles * n))[20:]) < 0.003


def test_phase_noise_is_per_symbol():
    phases = np.unwrap(np.angle(apply(ONES, phase_noise=0.5)))
    assert np.degrees(np.std(np.diff(phases[::2]))) == pytest.approx(0.5, rel=0.01)


def test_fading_has_unit_power_and_clarkes_correlation():
    gains = apply(ONES, doppler=0.002)[::2]
    assert power(gains) == pytest.approx(1, abs=0.1)
    correlation = np.mean(gains[100:] * gains[:-100].conj()).real
    assert correlation == pytest.approx(j0(2 * np.pi * 0.2), abs=0.1)


def test_levels_and_shares_are_as_given():
    assert power(apply(0 * ONES, dc=-10)) == pytest.approx(0.016, rel=0.01)
    echo = np.abs(apply(np.eye(8)[0], echo=-10))
    assert (echo[2] / echo[0]) ** 2 == pytest.approx(0.1, rel=0.01)
    assert len(np.unique(apply(0 * ONES, -20, adc_bits=4).real)) <= 16
    assert np.isnan(apply(ONES, nan=0.2)).mean() == pytest.approx(0.2, abs=0.05)
    assert len(apply(ONES, drop=0.2)) == pytest.approx(800_000, abs=50_000)
    assert power(apply(0 * ONES, interference=0.2)) == pytest.approx(0.2 * 16, rel=0.25)
    assert np.ptp(20 * np.log10(np.abs(apply(ONES, snr_swing=15)))) == pytest.approx(15, abs=0.01)


def test_a_seed_gives_one_channel_however_it_is_cut_up():
    settings = {"cfo": 0.1, "ppm": 99, "phase_noise": 1, "doppler": 1e-3, "echo": -5, "drop": 0.1}
    settings |= {"profile": "eva", "symbol_rate": 2e6, "drift": 1e-5, "backoff": 3, "leakage": -9}
    settings |= {"tone": 0, "pulse": 3, "mirror": True, "snr_swing": 6, "swing_period": 999}
    whole, cut = apply(ONES[:50_000], 5, **settings), apply(ONES[:50_000], 5, 2, 777, **settings)
    np.testing.assert_allclose(cut, whole, atol=0.01)


def test_the_block_loses_whole_bursts_and_passes_no_tags(rng):
    sent, sink = send_bursts(rng, 200, symbols=32), blocks.vector_sink_c()
    source = blocks.vector_source_c(sent.samples, tags=sent.tags)
    run_chain(source, rateless.simulated_channel(100, loss=0.3), sink)
    kept = np.abs(sink.data()).reshape(200, -1).sum(1) / np.abs(sent.samples).reshape(200, -1).sum(
        1
    )
    np.testing.assert_allclose(kept, kept.round(), atol=0.001)
    assert kept.mean() == pytest.approx(0.7, abs=0.1)
    assert not sink.tags()


def band_limited(rng, count=1 << 14):
    """One period of noise as wide as the widest signal, at two samples per symbol."""
    spectrum = rng.standard_normal(2 * count).view(complex) * (np.abs(np.fft.fftfreq(count)) < 0.3)
    signal = np.fft.ifft(spectrum)
    return 0.4 * signal / signal.std()


def steady_state(period, **impairments):
    return apply(np.tile(period, 2), **impairments)[len(period) :]


@pytest.mark.parametrize("profile", PROFILES)
def test_a_static_profile_has_just_its_paths_and_unit_gain(profile, rng):
    sent = band_limited(rng)
    heard = steady_state(sent, profile=profile, symbol_rate=5e6)
    lags = 8 + np.array(list(PROFILES[profile])) * 1e-9 * 10e6
    turns = np.exp(-2j * np.pi * np.outer(lags, np.fft.fftfreq(len(sent))))
    paths = np.fft.ifft(np.fft.fft(sent) * turns).T
    error = heard - paths @ np.linalg.lstsq(paths, heard, rcond=None)[0]
    assert power(error) < 1e-5 * power(heard)
    assert power(heard) == pytest.approx(0.16, rel=0.15)


def test_the_paths_of_a_profile_fade_apart_with_their_own_powers():
    impulses = np.tile(np.eye(100)[0], 1500)
    responses = apply(impulses, profile="etu", symbol_rate=5e6, doppler=0.004).reshape(-1, 100)
    total = sum(10 ** (db / 10) for db in PROFILES["etu"].values())
    middle, last = responses[:, 8 + 23], responses[:, 8 + 50]
    assert (power(middle), power(last)) == pytest.approx((0.316 / total, 0.2 / total), rel=0.2)
    assert abs(np.corrcoef(middle, last)[0, 1]) < 0.2
    correlation = np.mean(last[1:] * last[:-1].conj()).real / power(last)
    assert correlation == pytest.approx(j0(2 * np.pi * 0.2), abs=0.15)


def test_the_amplifier_is_rapps_with_no_aliases(rng):
    sent = band_limited(rng)
    fine = resample(sent, 8 * len(sent))
    exact = np.fft.fft(resample(fine / (1 + np.abs(fine / 0.4) ** 4) ** 0.25, len(sent)))
    heard = np.fft.fft(np.roll(steady_state(sent, backoff=0), -13))
    exact, heard = (part[np.abs(np.fft.fftfreq(len(sent))) < 0.3] for part in (exact, heard))
    assert power(heard - exact * np.vdot(exact, heard) / np.vdot(exact, exact)) < 1e-5 * power(
        heard
    )
    burst = send_bursts(rng, 1, "qam16", 8000).samples
    assert power(apply(burst, backoff=3)) == pytest.approx(power(burst), rel=0.03)


def test_drift_sweeps_between_its_limits():
    tone = apply(ONES[:100_000], cfo=0.1, drift=-1e-5, drift_limit=0.05)
    frequency = np.angle(tone[2::2] * tone[:-2:2].conj()) / (2 * np.pi)
    expected = np.interp(np.arange(25_000), [0, 5000, 15_000, 25_000], [0.1, 0.05, 0.15, 0.05])
    np.testing.assert_allclose(frequency[:25_000], expected, atol=1e-4)


def test_leakage_moves_with_the_offset_and_tones_do_not():
    settings = {"leakage": -10, "cfo": 0.2, "tone": 6, "tone_frequency": [-0.3, 0.05]}
    for side in 1, -1:
        lines = np.abs(np.fft.fft(apply(0 * ONES[:2000], mirror=side < 0, **settings))) / 800
        levels = 20 * np.log10(lines[[200 * side, -300 * side, 50 * side]])
        np.testing.assert_allclose(levels, [-10, 6, 6], atol=0.01)


def test_pulses_and_a_square_swing_keep_time():
    pulses = apply(0 * ONES[:200_000], pulse=20, pulse_length=10, pulse_period=50).reshape(-1, 100)
    assert (power(pulses[:, :80]), power(pulses[:, 80:])) == pytest.approx((0, 32), abs=0.5)
    swing = apply(ONES[:400], snr_swing=40, swing_shape="square", swing_period=100)
    np.testing.assert_allclose(swing, np.tile(np.repeat([10, 0.1], 100), 2), atol=1e-3)


@pytest.mark.parametrize(
    ("impairments", "expected"),
    [
        ({"tone": 20, "cfo": 0.1}, np.log2(11)),
        ({"pulse": 20}, 0.9 * np.log2(11) + 0.1 * np.log2(1 + 1 / 100.1)),
        ({"snr_swing": 20, "swing_shape": "square", "swing_period": 1000}, np.log2(101 * 2) / 2),
        ({"echo": 0, "echo_delay": 64}, np.log2((11 + 21**0.5) / 2)),
    ],
)
def test_the_capacity_matches_closed_forms(impairments, expected):
    model = ChannelModel(10, 2, Impairments(**impairments), seed=0)
    model.apply(ONES[:100_000])
    assert model.shannon_capacity() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("profile", [None, "etu"])
def test_the_capacity_is_that_of_the_fading_that_happened(profile):
    settings = Impairments(profile=profile, symbol_rate=2e6, doppler=2e-5)
    model = ChannelModel(100, 2, settings, seed=3)
    responses = model.apply(np.tile(np.eye(128, dtype=np.complex64)[0], 500)).reshape(-1, 128)
    gains = np.abs(np.fft.fft(responses)[:, np.r_[-32:32]]) ** 2
    model.esn0_db = 10
    assert model.shannon_capacity() == pytest.approx(np.log2(1 + 10 * gains).mean(), rel=0.02)


@pytest.mark.parametrize(
    ("impairments", "cause"),
    [
        ({"profile": "epa"}, "needs a symbol rate"),
        ({"profile": "etu", "symbol_rate": 2e7}, r"to 1.28e\+07"),
        ({"profile": "rural"}, "one of epa, eva, etu"),
        ({"tone": 0, "tone_frequency": 1.5}, "within ±1"),
        ({"pulse_length": 101}, "pulse_period"),
    ],
)
def test_impossible_settings_are_named(impairments, cause):
    with pytest.raises(ValueError, match=cause):
        rateless.simulated_channel(10, **impairments)


def test_the_block_gives_the_models_samples_with_and_without_faults():
    """Noise alone takes a way round Python, over which the noise and the time run on."""
    channel, sink = rateless.simulated_channel(20), blocks.vector_sink_c()
    run_chain(blocks.vector_source_c(ONES[:20_001]), channel, sink)
    channel.set_impairments(cfo=0.013)
    run_chain(blocks.vector_source_c(ONES[:20_000]), channel, sink)
    np.testing.assert_allclose(sink.data()[:20_001], apply(ONES[:20_001], 20), atol=1e-5)
    expected = apply(ONES[:40_001], 20, cfo=0.013)[20_001:]
    np.testing.assert_allclose(sink.data()[20_001:], expected, atol=1e-4)
