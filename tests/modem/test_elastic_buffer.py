import numpy as np
from gnuradio import blocks
from gnuradio.rateless._native import ElasticBuffer

from flowgraphs import run_chain


def drained(buffer):
    sink = blocks.vector_sink_c()
    run_chain(blocks.vector_source_c([]), buffer.make_inlet())
    run_chain(buffer.make_outlet(), sink)
    return sink


def test_samples_come_out_as_they_went_in_however_they_are_cut(rng):
    buffer, samples = ElasticBuffer(capacity=10**6), np.arange(700_000, dtype=np.complex64)
    taken = []
    for piece in np.split(samples, [1, 300_000, 300_007, 450_000]):
        buffer.put(piece)
        room = np.empty(rng.integers(1, 200_000), np.complex64)
        taken.append(room[: buffer.take(room)])
    np.testing.assert_array_equal(np.concatenate([*taken, drained(buffer).data()]), samples)


def test_a_backlog_is_tagged_until_it_is_down_to_a_quarter():
    buffer = ElasticBuffer(capacity=200_000)
    buffer.put(np.zeros(150_000, np.complex64))
    offsets = [tag.offset for tag in drained(buffer).tags() if str(tag.key) == "rateless_backlog"]
    assert offsets[0] == 0
    assert 90_000 < offsets[-1] < 100_000
