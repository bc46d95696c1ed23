"""Waveform 2's rate control, on long transfers with a modelled code. Goodputs are shares of
Shannon's capacity."""

import math

import pytest
from gnuradio.rateless._link.wire.request import Request

from modelled_code import modelled_link
from raptorlab._internal import best_constellation, bits_per_symbol, shannon_capacity
from virtual_link import air_symbols, header_level_for


@pytest.fixture
def link_for(tmp_path):
    def make(size, *esn0_dbs, **settings):
        (tmp_path / "in").write_bytes(bytes(size))
        link = modelled_link(tmp_path / "in", *esn0_dbs, **settings)
        link.bits = 8 * size
        return link

    return make


def goodput(link):
    assert all(station.reassembler.status.complete for station in link.stations)
    return link.bits / link.symbols / shannon_capacity(link.stations[-1].esn0_db)


def sizes(bursts):
    return [bits_per_symbol(burst.modulation) for burst in bursts]


@pytest.mark.parametrize(
    ("esn0_db", "size"), [(-10, 10**5), (0, 10**6), (5, 10**6), (15, 10**6), (30, 2 * 10**6)]
)
def test_a_steady_channel_gets_long_lean_bursts(esn0_db, size, link_for):
    link = link_for(size, esn0_db).run()
    assert goodput(link) > 0.85
    middle = link.bursts[len(link.bursts) // 2]
    assert middle.modulation == best_constellation(esn0_db)
    assert middle.symbols > 30_000
    assert max(burst.symbols for burst in link.bursts) <= 131071


@pytest.mark.parametrize(("esn0_db", "size"), [(15, 20_000), (20, 100_000)])
@pytest.mark.parametrize("delay", [0.001, 0.15])
def test_a_small_file_does_not_crawl(esn0_db, size, delay, link_for):
    link = link_for(size, esn0_db, delay=delay).run()
    assert sizes(link.bursts).count(2) == 1
    assert goodput(link) > 0.8


def test_calls_grow_stronger_and_longer_until_somebody_answers(link_for):
    link = link_for(10**6, -40)
    link.run(until=lambda: link.now > 2)
    assert [burst.protection for burst in link.bursts[:4]] == [(n, (2, 2, 3)) for n in (3, 4, 5, 6)]
    assert link.bursts[0].symbols < 3000
    assert link.symbols > 500_000
    link.stations[0].esn0_db = 20
    assert link.run().bursts[-1].protection == (0, (0, 0, 0))


@pytest.mark.parametrize(("esn0_db", "size"), [(8, 4 * 10**6), (30, 12 * 10**6)])
def test_slow_feedback_keeps_the_air_busy(esn0_db, size, link_for):
    prompt, slow = (link_for(size, esn0_db, delay=delay).run() for delay in (0, 0.6))
    assert prompt.now / slow.now > 0.87
    assert slow.symbols < 1.02 * prompt.symbols


@pytest.mark.parametrize(
    "swing", [lambda t: t % 1 < 0.5, lambda t: math.sin(math.pi * t) ** 2], ids=["steps", "sine"]
)
@pytest.mark.parametrize(("hertz", "delay", "megabytes"), [(1, 0.02, 2), (2, 0.06, 8)])
def test_a_swinging_snr_is_followed(swing, hertz, delay, megabytes, link_for):
    link = link_for(megabytes * 10**6, 25, delay=delay)
    link.run(until=lambda: setattr(link.stations[0], "esn0_db", 25 * swing(hertz * link.now)))
    times = (ms / 1000 for ms in range(int(1000 * link.now)))
    capacities = [shannon_capacity(25 * swing(hertz * time)) for time in times]
    assert link.bits / (1000 * sum(capacities)) > 0.72


def test_headers_grow_stronger_when_the_advice_is_too_hopeful(link_for):
    link = link_for(10**6, 15)
    link.stations[0].header_loss_db = 14
    assert goodput(link.run()) > 0.78
    assert len(link.acks) > 0.85 * len(link.bursts)


def test_bursts_shorten_when_the_signal_keeps_being_lost(link_for):
    link = link_for(500_000, 15)
    link.stations[0].lifetime = 30_000
    assert goodput(link.run()) > 0.7
    assert link.bursts[len(link.bursts) // 2].symbols < 10_000


def test_pilots_follow_the_advice_up_at_once_and_down_slowly(link_for):
    link = link_for(10**6, 10, delay=0)
    link.run(until=lambda: len(link.bursts) == 5)
    link.stations[0].pilots = (1, 3, 200)
    link.run(until=lambda: len(link.bursts) == 6)
    link.stations[0].pilots = (0, 0, 0)
    pilots = [burst.protection.pilots for burst in link.run().bursts]
    assert pilots[5:10] == [(0, 0, 0)] + [(1, 3, 7)] * 4
    assert pilots[-1] == (0, 0, 0)


def test_a_burst_suits_all_receivers_that_it_addresses(link_for):
    link = link_for(300_000, 20, 1)
    link.stations[0].pilots, link.stations[1].pilots = (2, 0, 1), (0, 1, 0)
    assert goodput(link.run()) > 0.8
    middle = link.bursts[len(link.bursts) // 2]
    assert middle.modulation == best_constellation(1)
    assert middle.protection.pilots == (2, 1, 1)
    assert middle.protection.header_level >= header_level_for(1)


@pytest.mark.parametrize("fault", ["claims", "worth"])
def test_a_spoiled_constellation_loses_and_is_tried_again(fault, link_for):
    link = link_for(12 * 10**6, 25)
    setattr(link.stations[0], fault, {10: 0.7, 12: 0.7})
    link.run(until=lambda: link.sender.progress > 0.5)
    settled = link.bursts[len(link.bursts) // 2 :]
    small = [burst for burst in settled if bits_per_symbol(burst.modulation) <= 8]
    assert sum(map(air_symbols, small)) > 0.65 * sum(map(air_symbols, settled))
    setattr(link.stations[0], fault, {})
    assert min(sizes(link.run().bursts[-10:])) >= 10


@pytest.mark.parametrize(("esn0_db", "small"), [(2, "qpsk"), (10, "qam16"), (20, None)])
def test_a_hurried_receiver_gets_a_small_constellation_where_that_costs_little(
    esn0_db, small, link_for
):
    link = link_for(2 * 10**6, esn0_db)
    chosen = []
    for hurried, progress in (False, 0.3), (True, 0.6), (False, 0.9):
        link.stations[0].reassembler.request = Request(True, hurried)
        link.run(until=lambda progress=progress: link.sender.progress > progress)
        chosen.append(link.bursts[-1].modulation)
    usual = best_constellation(esn0_db)
    assert chosen == [usual, small or usual, usual]
    assert goodput(link.run()) > 0.85


def test_blocks_get_what_a_decoder_says_it_waits_for_until_it_stops_saying_so(link_for):
    link, sent = link_for(2 * 10**6, 15), []
    for first_attempt, progress in (1.11, 0.5), (0, 0.9):
        link.stations[0].reassembler.request = Request(first_attempt=first_attempt)
        link.run(until=lambda progress=progress: link.sender.progress > progress)
        sent.append(1 / link.stations[0].reassembler.status.block_efficiency)
    assert sent == pytest.approx([1.118, 1.05], abs=0.012)


def test_lost_acks_make_little_be_sent_again(link_for):
    link = link_for(10**6, 15)
    link.network = lambda rng: [0.02] * (rng.random() < 0.7)
    assert goodput(link.run()) > 0.82
