import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rateless
from gnuradio.rateless._native import Modulator

import raptorlab
from flowgraphs import information, receive_bursts, run_chain, send_bursts, send_bursts_2, through

CITY = {"profile": "etu", "symbol_rate": 4e6}


def shannon(esn0_db):
    return np.log2(1 + 10 ** (esn0_db / 10))


def numbers(received):
    return [burst["label"][0] for burst in received]


@pytest.mark.parametrize(("step_db", "most_error_db"), [(0, 0.13), (1.5, 0.25), (12, 0.25)])
def test_a_steady_snr_is_known_better_than_one_burst_shows(step_db, most_error_db, rng):
    """The pilots of one burst give it to 0.18 dB, and steps must not make that worse."""
    snrs_db = 18 - step_db * (np.arange(60) // 2 % 2)
    samples = send_bursts_2(rng, 1, "qam16", 4000, 1, (1, 0, 0)).samples
    gains = 10 ** ((snrs_db - 18) / 20)
    received = receive_bursts(through(np.outer(gains, samples).ravel().astype(np.complex64), 18))
    errors_db = np.array([burst["snr_db"] for burst in received]) - snrs_db
    assert np.std(errors_db[20:]) < most_error_db


@pytest.mark.parametrize(
    ("esn0_db", "modulation", "level", "cfo", "ppm", "share"),
    [
        (-8, "qpsk", 5, 0.11, -200, 0.96),
        (0, "qpsk", 3, -0.25, 50, 0.95),
        (12, "shaped256-12db", 1, 0.0123, 0, 0.94),
        (30, "shaped4096-28db", 0, 0.24, 240, 0.96),
    ],
)
def test_a_clean_channel_loses_little(esn0_db, modulation, level, cfo, ppm, share, rng):
    count = 8 if esn0_db < 0 else 2  # At -8 dB, luck moves the information in two by 1.6%.
    sent = send_bursts_2(rng, count, modulation, 30_000, level, (1, 1, 2))
    received = receive_bursts(through(sent.samples, esn0_db, cfo=cfo, ppm=ppm))
    assert numbers(received) == list(range(count))
    real, claimed = information(sent, received)
    assert real > share * shannon(esn0_db)
    assert claimed == pytest.approx(real, rel=0.06 if esn0_db < 0 else 0.03)
    assert received[-1]["frequency_offset"] == pytest.approx(cfo, abs=1e-4)
    assert received[-1]["clock_ppm"] == pytest.approx(ppm, abs=5)
    assert received[-1]["snr_db"] == pytest.approx(esn0_db, abs=0.6)


@pytest.mark.parametrize("taps", [[1, 1j, -1, -1j], [1, 0, 2, 0, 1], [1, 0, -1.7j, 0, -1]], ids=str)
def test_a_lopsided_band_is_not_taken_for_interference(taps, rng):
    taps = np.array(taps, np.complex64)
    gains = np.abs(np.fft.fftshift(np.fft.fft(taps, 512))[128:384]) ** 2
    sent = send_bursts_2(rng, 3, "shaped64-5db", 12_000)
    echoed = np.convolve(sent.samples, taps / np.float32(np.sqrt(gains.mean())))
    ideal_db = 10 * np.log10(1 / np.mean(1 / (1 + 10 * gains / gains.mean())) - 1)
    snrs_db = [burst["snr_db"] for burst in receive_bursts(through(echoed, 10))]
    assert len(snrs_db) == 3
    assert min(snrs_db) > ideal_db - 1


def test_the_tag_has_the_channels_response(rng):
    echoed = np.convolve(send_bursts_2(rng, 1).samples, np.array([1, 0, 0, 0, 0.5j], np.complex64))
    (burst,) = receive_bursts(through(echoed, 30))
    gains = np.abs(1 + 0.5j * np.exp(-4j * np.pi * np.arange(-32, 32) / 64)) ** 2 / 1.25
    np.testing.assert_allclose(burst["response_db"][4:-4], 10 * np.log10(gains)[4:-4], atol=1)


@pytest.mark.parametrize(("level", "esn0_db"), list(enumerate([8, 4, 0.5, -2.5, -6, -9, -12])))
def test_each_header_level_gets_through_at_its_snr(level, esn0_db, rng):
    sent = send_bursts_2(rng, 20, symbols=100, level=level)
    assert len(receive_bursts(through(sent.samples, esn0_db, cfo=-0.17))) >= 19


@pytest.mark.parametrize(
    ("faults", "share"),
    [
        ({"echo": 0, "echo_delay": 13.5}, 0.55),
        ({"echo": -3, "echo_delay": 36}, 0.68),
        (CITY, 0.6),
        (CITY | {"doppler": 1e-4}, 0.55),
        ({"doppler": 5e-4}, 0.72),
        ({"tone": 25, "tone_frequency": [-0.37, 0.21]}, 0.93),
        ({"pulse": 20, "pulse_length": 7, "pulse_period": 83}, 0.77),
        ({"pulse": 0, "pulse_length": 30, "pulse_period": 211}, 0.78),
        ({"interference": 0.1}, 0.78),
        ({"drift": -2e-6, "cfo": 0.05}, 0.92),
        ({"mirror": True, "cfo": 0.2}, 0.94),
        ({"phase_noise": 1}, 0.88),
        ({"backoff": 3}, 0.85),
        ({"iq_gain": 2, "iq_phase": 10, "dc": 10, "leakage": -10, "cfo": 0.03}, 0.93),
        ({"gain": -120}, 0.94),
        ({"gain": 100}, 0.94),
        ({"nan": 0.05}, 0.85),
        (CITY | {"tone": 10, "drift": 5e-7, "mirror": True, "ppm": -80, "cfo": -0.2}, 0.56),
        (CITY | {"pulse": 20, "pulse_period": 301, "phase_noise": 0.5}, 0.5),
    ],
    ids=str,
)
def test_faults_cost_what_they_must_and_the_llrs_stay_honest(faults, share, rng):
    sent = send_bursts_2(rng, 3, "shaped256-12db", 16_000, pilots=(2, 2, 4))
    received = receive_bursts(through(sent.samples, 15, **faults))
    # A fade or a jam that covers a header takes its burst with it.
    assert len(received) >= (2 if faults.keys() & {"doppler", "interference"} else 3)
    real, claimed = information(sent, received)
    assert real > share * shannon(15)
    assert claimed == pytest.approx(real, rel=0.06)
    assert received[0]["mirrored"] == faults.get("mirror", False)


def test_an_echo_may_come_long_before_the_strongest_path(rng):
    sent = send_bursts_2(rng, 2, "qam16", 8000)
    samples = 0.5 * np.pad(sent.samples, (0, 67)) + 0.86j * np.pad(sent.samples, (67, 0))
    assert information(sent, receive_bursts(through(samples, 10)))[0] > 2.5


def test_a_broad_interferer_is_filtered(rng):
    sent = send_bursts_2(rng, 2, "qam16", 8000)
    noise = raptorlab.awgn(np.zeros(len(sent.samples)), 0, rng)
    band = np.fft.ifft(np.fft.fft(noise) * (np.abs(np.fft.fftfreq(len(noise), 0.5) - 0.3) < 0.04))
    received = receive_bursts(through(sent.samples + 2 * band / band.std(), 15))
    assert information(sent, received)[0] > 2


def test_the_advice_follows_the_channel(rng):
    def advice(esn0_db, **faults):
        burst = receive_bursts(through(sent.samples, esn0_db, **faults))[-1]
        return *burst["wanted_pilots"], burst["wanted_header_level"]

    sent = send_bursts_2(rng, 1, "qam16", 30_000, level=4)
    assert advice(20) == (0, 0, 2, 0)
    assert advice(20, phase_noise=2)[0] >= 2
    assert advice(20, echo=-3, echo_delay=25)[1::2] == (2, 2)
    assert advice(20, profile="etu", symbol_rate=1e6, doppler=2e-4)[2] > 3
    assert advice(-5)[3] == 4


def test_dropped_samples_cost_only_the_rest_of_their_burst(rng):
    sent = send_bursts_2(rng, 2, "qam16", 16_000)
    first, second = receive_bursts(through(np.delete(sent.samples, np.s_[14_000:23_001]), 10))
    assert 5000 < first["live_symbols"] < 5800
    assert not first["llrs"][4 * first["live_symbols"] :].any()
    assert second["live_symbols"] == 16_000


def test_a_burst_that_is_cut_short_gives_what_it_has(rng):
    sent = send_bursts_2(rng, 1, symbols=8192)
    (burst,) = receive_bursts(sent.samples[: len(sent.samples) // 2])
    assert np.array_equal(burst["llrs"][:5000] > 0, sent.bits[0, :5000])
    assert not burst["llrs"][8000:].any()


@pytest.mark.parametrize("level", [0, 2, 4])
def test_a_lone_burst_comes_out_though_no_sample_follows_it(level, rng):
    class Signal(gr.sync_block):
        def work(self, inputs, outputs):
            heard.set()
            return len(inputs[0])

    class Stall(gr.sync_block):
        def work(self, inputs, outputs):
            count = min(len(self.left), len(outputs[0]))
            outputs[0][:count], self.left = self.left[:count], self.left[count:]
            return count

    heard, flowgraph = threading.Event(), gr.top_block()
    source, sink = Stall("stall", None, [np.complex64]), Signal("signal", [np.complex64], None)
    source.left = through(send_bursts_2(rng, 1, symbols=1, level=level).samples, 10)[:-24]
    flowgraph.connect(source, rateless.burst_receiver(), sink)
    flowgraph.start()
    arrived = heard.wait(60)
    flowgraph.stop()
    flowgraph.wait()
    assert arrived


@pytest.mark.parametrize(("sps", "cfo", "search"), [(3, 0.2, None), (16, -0.1, None), (5, -1.3, 2)])
def test_any_oversampling_works_and_widens_the_search(sps, cfo, search, rng):
    sent = send_bursts_2(rng, 2, "qam16", 2000, sps=sps)
    samples = through(
        sent.samples * np.exp(2j * np.pi * cfo / sps * np.arange(len(sent.samples))), 10, sps
    )
    received = receive_bursts(samples, sps=sps, max_frequency_offset=search)
    assert [burst["frequency_offset"] for burst in received] == pytest.approx([cfo] * 2, abs=1e-4)
    assert information(sent, received)[0] > 0.97 * raptorlab.capacity("qam16", 10)


def test_the_search_cannot_reach_past_the_samples():
    with pytest.raises(ValueError, match=r"from 0 to 1\.5 of the symbol rate"):
        rateless.burst_receiver(4, 1.6)


@pytest.mark.parametrize("chunk", [97, 10**6])
def test_both_waveforms_share_a_stream(chunk, rng):
    first, second = send_bursts(rng, 1, symbols=512), send_bursts_2(rng, 2, symbols=512, level=1)
    samples = through(np.concatenate([first.samples, second.samples] * 2), 8, cfo=0.02)
    received = receive_bursts(samples, chunk)
    assert [burst.get("waveform", 1) for burst in received] == [1, 2, 2] * 2


def test_each_header_may_have_another_level_and_length(rng):
    shapes = [(0, 14), (0, 14), (0, 3), (1, 3), (1, 200), (0, 200), (3, 2), (2, 2), (2, 2), (0, 2)]
    labels, modulator = [rng.bytes(size) for _, size in shapes], Modulator(2)
    payload = np.ones(5, np.complex64)
    bursts = [
        modulator.modulate(label, level, (0, 0, 0), "bpsk", payload)
        for (level, _), label in zip(shapes, labels, strict=True)
    ]
    received = receive_bursts(through(np.concatenate(bursts), 12, cfo=0.1))
    assert [bytes(burst["label"]) for burst in received] == labels


@pytest.mark.parametrize(("heard_before", "waveforms"), [(False, [2]), (True, [1, 1, 2])])
def test_a_backlog_stops_the_search_for_waveform_1_until_it_is_heard(heard_before, waveforms, rng):
    first, second = send_bursts(rng, 1, symbols=512), send_bursts_2(rng, 1, symbols=512, level=1)
    # The gap is longer than the copy's buffer, so that no call has samples of both bursts.
    early = through(np.pad(first.samples * heard_before, (0, 10_000)), 8)
    late = through(np.concatenate([first.samples, second.samples]), 8)
    tags = [
        gr.tag_utils.python_to_tag((offset, pmt.intern("rateless_backlog"), pmt.PMT_T, pmt.PMT_F))
        for offset in range(len(early), len(early) + len(late), 50)
    ]
    source = blocks.vector_source_c(np.concatenate([early, late]), tags=tags)
    receiver, sink = rateless.burst_receiver(), blocks.vector_sink_c()
    run_chain(source, blocks.copy(gr.sizeof_gr_complex), receiver, sink)
    assert [pmt.to_python(tag.value).get("waveform", 1) for tag in sink.tags()] == waveforms


def test_every_simd_target_receives_alike(simd_target, rng):
    sent = send_bursts_2(rng, 1, "qam16")
    received = receive_bursts(through(sent.samples, 8, cfo=-0.031, ppm=100, echo=-10, tone=10))
    assert information(sent, received)[0] > 0.91 * raptorlab.capacity("qam16", 8)
