import numpy as np
import pytest
from gnuradio import blocks
from gnuradio.rateless._native import rational_resampler
from gnuradio.rateless._radios.chains import receiving_chain
from gnuradio.rateless._radios.resampling import Resampling
from scipy.signal import upfirdn

from flowgraphs import run_chain

RATES = [(1.5, 0), (2.0002, 0), (4.096, 1), (100 / 33, -0.4), (16, 5), (3999.3, 100)]


def through(chain, frequencies, count):
    """Tones at so many cycles per sample. The chain starts with their source."""
    samples = np.exp(2j * np.pi * np.outer(np.arange(count), frequencies)).sum(axis=1)
    sink = blocks.vector_sink_c()
    run_chain(*chain(blocks.vector_source_c(samples)), sink)
    output = np.array(sink.data())
    return output[len(output) // 4 :]


def levels_and_error(samples, frequencies):
    tones = np.exp(2j * np.pi * np.outer(np.arange(len(samples)), frequencies))
    gains = np.linalg.lstsq(tones, samples, rcond=None)[0]
    return np.abs(gains), np.mean(np.abs(samples - tones @ gains) ** 2) / len(frequencies)


@pytest.mark.parametrize(("rate", "offset"), RATES)
def test_a_signal_reaches_the_radio_flat_and_clean(rate, offset):
    plan, wanted = Resampling(rate, 1, None, offset, None), np.array([-0.67, 0.1, 0.55])
    sent = through(lambda source: [source, *plan.to_radio()], wanted / 2, 80 if rate > 99 else 2000)
    assert float(2 * plan.ratio) == pytest.approx(rate, rel=35e-6)
    levels, error = levels_and_error(sent, wanted / float(2 * plan.ratio) + offset / rate)
    np.testing.assert_allclose(levels, 0.9, rtol=0.003)
    assert error < 10**-5.5


@pytest.mark.parametrize(("rate", "offset"), RATES)
def test_the_searched_band_reaches_the_modem_without_its_neighbours(rate, offset):
    plan = Resampling(rate, 1, None, offset, 0.25)
    wanted = np.array([-0.85, 0.1, 0.7]) * min(1, rate / 1.8)
    present = [*wanted, -1.2, -2.5] if rate > 4 else wanted
    cycles = (np.array(present) + offset) / rate
    heard = through(lambda source: receiving_chain(plan, source), cycles, int(1000 + 60 * rate))
    levels, error = levels_and_error(heard, wanted / rate * float(plan.ratio))
    np.testing.assert_allclose(levels, 1, rtol=0.003)
    assert error < 10**-5.5


def test_a_wider_search_gets_more_samples_per_symbol():
    assert [Resampling(8, 1, None, 0, search).sps for search in (0, 0.25, 0.5, 9)] == [2, 2, 3, 8]


@pytest.mark.parametrize(
    ("up", "down", "length"),
    [
        (5, 4, 65),
        (4, 5, 80),
        (1, 700, 9000),
        (1, 8, 200),
        (64, 1, 1500),
        (3, 7, 2),
        (997, 800, 13000),
    ],
)
@pytest.mark.parametrize("chunk", [3, 10**6])
def test_the_resampler_is_a_polyphase_filter_however_the_stream_is_cut(
    up, down, length, chunk, rng
):
    samples = rng.standard_normal(2 * 150 * min(down, 60) + 600).view(complex)
    taps = rng.standard_normal(length) / np.sqrt(length)
    resampler, sink = rational_resampler(up, down, list(taps)), blocks.vector_sink_c()
    resampler.set_max_noutput_items(chunk)
    run_chain(blocks.vector_source_c(samples), resampler, sink)
    expected = upfirdn(taps, samples, up, down)[: -(-len(samples) * up // down)]
    np.testing.assert_allclose(sink.data(), expected, atol=1e-4)


def test_every_simd_target_resamples_alike(simd_target, rng):
    samples, taps = rng.standard_normal(3000).view(complex), rng.standard_normal(65)
    sink = blocks.vector_sink_c()
    run_chain(blocks.vector_source_c(samples), rational_resampler(5, 4, list(taps)), sink)
    np.testing.assert_allclose(sink.data(), upfirdn(taps, samples, 5, 4)[:1875], atol=1e-4)
