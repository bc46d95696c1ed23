"""Erasure decoding succeeds exactly when plain linear algebra says that it can."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import raptorlab
from raptorlab.packets import PacketCode


def times_x(values):
    return values << 1 ^ (values >> 7) * 0x11D


def products():
    table, multiples = np.zeros((256, 256), int), np.arange(256)
    for bit in range(8):
        table[np.arange(256) >> bit & 1 == 1] ^= multiples
        multiples = times_x(multiples)
    return table.astype(np.uint8)


PRODUCTS = products()


def rows_for_full_rank(rows):
    """How many of the rows Gaussian elimination over GF(256) needs."""
    basis = {}
    for count, row in enumerate(rows, 1):
        for pivot, other in basis.items():
            row = row ^ PRODUCTS[row[pivot], other]
        if row.any():
            pivot = np.flatnonzero(row)[0]
            basis[pivot] = PRODUCTS[np.argmax(PRODUCTS[row[pivot]] == 1), row]
        if len(basis) == len(row):
            return count
    raise AssertionError("the rows never reach full rank")


def packets_needed(code, data, indices):
    encoder, decoder = code.encoder(data), code.decoder()
    for count, index in enumerate(indices, 1):
        if (result := decoder.push(encoder.packet(index))) is not None:
            assert result == data
            return count
    raise AssertionError("the block was never decoded")


@pytest.mark.parametrize(
    "design",
    [None, "cross-layer", raptorlab.Design(levels=[{1: 0.001, 5: 0.499, 6: 0.5}], precode=None)],
    ids=["default", "cross-layer", "hardly peels"],
)
@pytest.mark.parametrize("k", [2, 9, 40, 150])
def test_no_decoder_could_do_with_fewer_packets(k, design, rng):
    for seed in range(4):
        # With a unit vector in each source packet, a packet's payload is its row of the generator
        # matrix. The block's CRC takes the last four columns, which are left out.
        data = np.eye(k, k + 4, dtype=np.uint8).tobytes()[:-4]
        code = PacketCode(len(data), k + 11, design=design, seed=seed)
        encoder, indices = code.encoder(data), rng.permutation(5000)
        rows = (np.frombuffer(encoder.packet(index), np.uint8, k, 3) for index in indices)
        assert packets_needed(code, data, indices) == rows_for_full_rank(rows)


@pytest.mark.parametrize(
    ("k", "payload_bytes", "short_by"),
    [
        (1200, 1400, 700),
        (1200, 449, 0),
        (1200, 258, 0),
        (1200, 258, 256),
        (20, 65528, 1),
        (90, 1, 0),
    ],
)
def test_strips_of_columns_join_up(k, payload_bytes, short_by, simd_target, rng):
    """Some of these split the block's CRC between two strips, or between two packets."""
    data = rng.bytes(k * payload_bytes - 4 - short_by)
    code = PacketCode(len(data), payload_bytes + 7)
    assert code.k == k
    assert packets_needed(code, data, range(0, 4 * k, 2)) < 1.1 * k + 10


def test_repeated_packets_count_once_and_the_block_stays(rng):
    data = rng.bytes(5000)
    code = PacketCode(len(data), 57)
    encoder, decoder = code.encoder(data), code.decoder()
    for index in [2**22 - 1, 0, 511, 512] * 2:
        decoder.push(encoder.packet(index))
    assert decoder.information == 4 * 8 * 50
    assert next(filter(None, map(decoder.push, encoder))) == data
    information = decoder.information
    assert decoder.push(encoder.packet(9999)) == decoder.push(bytes(57)) == data
    assert decoder.information == information


def test_threads_can_share_a_decoder(rng):
    data = rng.bytes(300_000)
    code = PacketCode(len(data), 307)
    packets, decoder = list(itertools.islice(code.encoder(data), 2 * code.k)), code.decoder()
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: set(map(decoder.push, packets[n::4])), range(4))
    assert set().union(*results) == {None, data}
