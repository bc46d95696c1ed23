import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import raptorlab
from raptorlab import PACKET_BITS, RaptorCode


def sure(bits):
    return 20.0 * bits - 10


@given(st.binary(min_size=1, max_size=700), st.sampled_from(raptorlab.design_names()))
def test_any_block_comes_back_with_any_design(data, design):
    code = RaptorCode(design, 8 * len(data))
    decoder = code.decoder()
    packets = itertools.islice(code.encoder(data), 200)
    results = (decoder.push(packet.index, sure(packet.bits)) for packet in packets)
    assert next(filter(None, results)) == data


def test_packets_may_come_in_any_order_from_anywhere(simd_target, rng):
    data, code = rng.bytes(2000), RaptorCode("binary-0db", 16000)
    encoder, decoder = code.encoder(data), code.decoder()
    for index in rng.integers(2**22, size=400):
        if (result := decoder.push(index, sure(encoder.bits(index)))) is not None:
            break
    assert result == data


def test_a_repeated_packet_adds_nothing(rng):
    code = RaptorCode("binary-0db", 800)
    decoder, llrs = code.decoder(), sure(code.encoder(rng.bytes(100)).bits(0))
    assert [decoder.push(0, llrs) for _ in range(20)] == [None] * 20
    assert decoder.information == pytest.approx(PACKET_BITS, abs=0.2)


def test_no_work_is_done_before_there_is_enough_information(rng):
    code = RaptorCode("binary-0db", 8192)
    decoder = code.decoder()
    decoder.push(0, sure(code.encoder(rng.bytes(1024)).bits(0, 63)))
    assert decoder.edge_updates == 0


@pytest.mark.parametrize("llr_size", [0, 3, np.inf])
def test_garbage_is_never_accepted(llr_size, rng):
    decoder = RaptorCode("binary-0db", 64).decoder()
    for index in range(300):
        assert decoder.push(index, llr_size * rng.choice([-1.0, 1.0], PACKET_BITS)) is None


def test_a_few_confident_errors_are_outvoted(rng):
    data, code = rng.bytes(2048), RaptorCode("binary-0db", 16384)
    llrs = sure(code.encoder(data).bits(0, 220))
    llrs[rng.choice(len(llrs), 30)] *= -np.inf
    assert code.decoder().push(0, llrs) == data


def test_a_block_of_zeros_is_whitened():
    assert RaptorCode("binary-0db", 8192).encoder(bytes(1024)).bits(0, 200).mean() == (
        pytest.approx(0.5, abs=0.01)
    )


def test_input_degrees_stay_near_regular():
    checks = RaptorCode("binary-0db", 65536)._native.lt_checks(0, 1000)
    degrees = np.bincount(list(itertools.chain(*checks)))
    assert degrees.max() - degrees.min() <= 2


def test_the_precode_has_no_4_cycles_and_even_rows():
    checks = RaptorCode("qam16-8db", 9500)._native.precode_checks()
    pairs = [pair for check in checks for pair in itertools.combinations(sorted(check), 2)]
    assert len(set(pairs)) == len(pairs)
    assert all(55 <= len(check) <= 63 for check in checks)


def test_an_irregular_precode_has_the_degrees_of_its_design():
    precode = raptorlab.IrregularPrecode({2: 0.2, 3: 0.5, 6: 0.3}, {10: 0.5, 30: 0.5})
    checks = RaptorCode(raptorlab.Design([{1: 1}], precode), 16000)._native.precode_checks()
    bit_degrees = np.bincount(list(itertools.chain(*checks)))
    shares = np.bincount(bit_degrees) / len(bit_degrees)
    assert shares[[2, 3, 6]] == pytest.approx([0.2, 0.5, 0.3], abs=0.01)
    sizes = np.sort([len(check) for check in checks])
    assert [half.mean() for half in np.array_split(sizes, 2)] == pytest.approx([10, 30], abs=1)
    assert len(checks) / len(bit_degrees) == pytest.approx(3.7 / 20, abs=0.002)


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda _: RaptorCode("binary-0db", 0), ValueError, "k must be from 1"),
        (lambda _: RaptorCode("binary-0db", 8.0), TypeError, "whole number"),
        (lambda _: RaptorCode("binary-0db", 8, seed=-1), ValueError, "seed"),
        (lambda code: code.encoder(b"abc"), ValueError, "takes 2 bytes of data, not 3"),
        (lambda code: code.encoder(b"\0\1"), ValueError, "low 4 bits"),
        (lambda code: code.encoder([0, 1]), TypeError, "packbits"),
        (lambda code: code.encoder(bytes(2)).bits(2**22 - 1, 2), ValueError, "indices end"),
        (lambda code: code.decoder().push(-1, np.zeros(128)), ValueError, "packet index"),
        (lambda code: code.decoder().push(0, np.zeros(100)), ValueError, "groups of 128"),
        (lambda code: code.decoder().push(0, np.zeros((1, 128))), ValueError, "one dimension"),
        (lambda code: code.decoder().push(0, np.full(128, np.nan)), ValueError, "NaN"),
        (lambda code: code.decoder().push(0, np.zeros(128, np.uint8)), TypeError, "signed real"),
        (lambda code: code.decoder().push(0, np.zeros(128, complex)), TypeError, "not complex"),
        (lambda code: code.decoder().push(0, None), TypeError, "signed real"),
        (lambda code: code.decoder().push(0, 1.0), ValueError, "one dimension"),
        (lambda code: code.decoder().push(0, [[1.0], [1.0, 2.0]]), ValueError, "flat sequence"),
        (lambda code: code.decoder().push(0, np.ma.masked_all(128)), ValueError, "masked"),
        (lambda code: code.decoder().push(0.0, np.zeros(128)), TypeError, "packet index"),
        (lambda code: code.decoder(0.5), TypeError, "of type Decoding"),
        (lambda _: raptorlab.Decoder("binary-0db"), TypeError, "of type RaptorCode"),
        (lambda _: raptorlab.Encoder(None, b""), TypeError, "of type RaptorCode"),
    ],
)
def test_bad_arguments_are_named(action, error, message):
    with pytest.raises(error, match=message):
        action(RaptorCode("binary-0db", 12))


def test_a_push_with_a_nan_is_refused_whole(simd_target, rng):
    data, code = rng.bytes(100), RaptorCode("binary-0db", 800)
    llrs, decoder = sure(code.encoder(data).bits(0, 12)), code.decoder()
    with pytest.raises(ValueError, match="NaN"):
        decoder.push(0, np.append(llrs[:-1], np.nan))
    assert decoder.information == 0
    assert decoder.push(0, 1e300 * llrs) == data


def test_information_follows_its_formula(simd_target, rng):
    llrs = rng.normal(size=(6, PACKET_BITS)) * np.array([[0.05], [0.3], [1], [3], [10], [100]])
    errors = 1 / (1 + np.exp(np.abs(llrs)))
    entropies = -errors * np.log2(errors) - (1 - errors) * np.log2(1 - errors)
    for packet, entropy in zip(llrs, entropies, strict=True):
        decoder = RaptorCode("binary-0db", 800).decoder()
        decoder.push(0, packet)
        assert decoder.information == pytest.approx(np.sum(1 - entropy), abs=1e-4)


def test_raptorlab_does_not_load_gnu_radio():
    script = "import raptorlab; print('gnuradio' in open('/proc/self/maps').read())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_decoder_that_sheds_its_messages_goes_on_from_its_packets(rng):
    data, code = rng.bytes(2048), RaptorCode("binary-0db", 16384)
    encoder, decoder = code.encoder(data), code.decoder()
    assert decoder.push(0, sure(encoder.bits(0, 135))) is None
    assert decoder.edge_updates > 0
    decoder._shed()
    assert decoder.push(135, sure(encoder.bits(135, 45))) == data


@pytest.mark.parametrize("design", ["universal", "universal-shaped64-5db"])
def test_a_code_that_is_used_again_and_again_gives_the_same_bits(design, rng):
    data, code = rng.bytes(5000), raptorlab.RaptorCode(design, 40_000)
    bits = raptorlab.RaptorCode(design, 40_000).encoder(data).bits(0, 3000).reshape(3000, -1)
    for first, count in [(0, 9), (0, 9), (0, 90), (7, 5), (95, 4), (99, 50), (0, 400), (0, 3000)]:
        assert (code.encoder(data).bits(first, count) == bits[first : first + count].ravel()).all()
