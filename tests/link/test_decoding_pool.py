"""Decoding on several threads."""

import dataclasses
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rateless
from gnuradio.rateless._blocks.pmts import BURST_KEY, burst_to_tag, bytes_from_pdu
from gnuradio.rateless._link.modes.choice import receiving_mode
from gnuradio.rateless._link.modes.soft import SoftMode
from gnuradio.rateless._link.receiving.decoding_pool import DecodingPool
from gnuradio.rateless._link.receiving.reassembly import Reassembler
from gnuradio.rateless._link.receiving.received_segment import ReceivedSegment

import raptorlab
from flowgraphs import run
from virtual_link import new_sender


def heard(sender, rng, esn0_db=0):
    """Each burst of a sender that has no feedback, and its LLRs."""
    while sent := sender.next_burst(0):
        burst, bits = sent
        symbols = raptorlab.awgn(raptorlab.modulate(bits, burst.modulation), esn0_db, rng)
        yield burst, raptorlab.demodulate(symbols, burst.modulation, esn0_db)


def segments_of(bursts):
    return [ReceivedSegment(burst.label, receiving_mode(burst), llrs) for burst, llrs in bursts]


def pdu_bursts(pdus, rng):
    sender = new_sender(receivers=0)
    assert all(map(sender.put, pdus))
    return list(heard(sender, rng, 10))


class Bench:
    def __init__(self, threads, path=None):
        self.pdus, self.acks, self.errors = [], [], []
        self.reassembler = Reassembler(path, (), self.pdus.append)
        self.pool = DecodingPool(self.reassembler, threads, self.acks.append, self.errors.append)

    def run(self, segments):
        self.pool.start()
        for segment in segments:
            self.pool.wait_for_room()
            assert self.pool.offer(segment)
        self.pool.drain(60)
        self.pool.stop()
        return self


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_any_number_of_threads_gives_the_acks_of_none(threads, source, tmp_path, rng):
    path, out = source(60_000), tmp_path / "out"
    bursts = list(heard(new_sender(path=path, receivers=0, redundancy=5), rng))
    reassembler = Reassembler(out, (), print)
    expected = [reassembler.accept(b.label, receiving_mode(b), llrs) for b, llrs in bursts]
    out.unlink()
    acks = Bench(threads, out).run(segments_of(bursts)).acks
    assert [dataclasses.replace(ack, receiver=expected[0].receiver) for ack in acks] == expected
    assert out.read_bytes() == path.read_bytes()


def test_blocks_that_finish_early_wait_for_their_turn(rng):
    pdus = [bytes([n]) * 100 for n in range(20)]
    segments = segments_of(pdu_bursts(pdus, rng))
    last_is_decoded, overtaken = threading.Event(), []
    first, last = segments[0].decode, segments[-1].decode
    segments[0].decode = lambda: (overtaken.append(last_is_decoded.wait(60)), first())
    segments[-1].decode = lambda: (last(), last_is_decoded.set())
    bench = Bench(2).run(segments)
    assert overtaken == [True]
    assert bench.pdus == pdus
    assert [(ack.block, ack.sequence) for ack in bench.acks] == [(n, n) for n in range(20)]


def test_many_short_sessions_in_the_queue_lose_nothing(rng):
    pdus = [bytes([n]) * 100 for n in range(30)]
    bursts = [burst for pdu in pdus for burst in pdu_bursts([pdu], rng)]
    assert Bench(8).run(segments_of(bursts)).pdus == pdus


def test_a_full_pool_refuses_and_keeps_what_it_took(rng):
    pdus = [bytes([n]) * 100 for n in range(136)]
    bench = Bench(1)
    taken = [bench.pool.offer(segment) for segment in segments_of(pdu_bursts(pdus, rng))]
    assert taken == [True] * 128 + [False] * 8
    assert bench.run([]).pdus == pdus[:128]


def test_a_pool_is_also_full_of_long_segments(rng):
    segment = segments_of(pdu_bursts([b"x"], rng))[0]
    segment.received, pool = np.empty(3 << 20, np.float32), Bench(1).pool
    assert [pool.offer(segment) for _ in range(4)] == [True, True, True, False]


def test_a_failure_is_reported_once_and_holds_nobody_up(rng, monkeypatch):
    def no_memory(*_):
        raise MemoryError

    monkeypatch.setattr(SoftMode, "decoder", no_memory)
    bench = Bench(2).run(segments_of(pdu_bursts([b"x"] * 100, rng)))
    assert [type(error) for error in bench.errors] == [MemoryError]
    assert bench.acks == []


@pytest.mark.parametrize("live", [False, True])
def test_the_last_pdus_are_out_before_the_flowgraph_ends(live, rng):
    pdus = [rng.bytes(4000) for _ in range(5)]
    llrs, tags = [], []
    for burst, values in pdu_bursts(pdus, rng):
        tags.append(gr.python_to_tag((len(llrs), BURST_KEY, burst_to_tag(burst), pmt.PMT_F)))
        llrs += values.tolist()
    decoder, store = rateless.raptor_decoder(live=live, threads=3), blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_f(llrs, tags=tags), decoder)
    flowgraph.msg_connect(decoder, "pdus", store, "store")
    run(flowgraph)
    assert [bytes_from_pdu(store.get_message(n)) for n in range(store.num_messages())] == pdus


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"threads": -1}, "threads"), ({"threads": 65}, "threads"), ({"effort": 1.5}, "effort")],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        rateless.receiver(feedback="", **settings)
