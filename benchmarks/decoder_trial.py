"""The cost of a default block, measured in a way that runs on release 0.2.0 as well as on this one.

decoder_trial.py MODULATION SNR EFFORT BLOCKS prints one line of JSON.
"""

import json
import math
import sys
import time

import numpy as np

import raptorlab
from raptorlab import PACKET_BITS, Decoding, RaptorCode

K = 65536


def trial(
    modulation: str,
    esn0_db: float,
    effort: float,
    blocks: int,
    design: raptorlab.Design | None = None,
    k: int = K,
) -> dict[str, float]:
    """Finds the packets that each block needs, and times decoding them as one burst."""
    design, decoding = design or raptorlab.default_design(modulation, k), Decoding.for_link(effort)
    named = (modulation,) if modulation.startswith("shaped") else ()  # To demap iteratively.
    rng, shannon = np.random.default_rng(0), math.log2(1 + 10 ** (esn0_db / 10))
    width = 120 // len(raptorlab.modulate(np.zeros(120, np.uint8), modulation))
    capacity = raptorlab.capacity(modulation, esn0_db)
    ideal_packets = k / shannon * width / PACKET_BITS
    packets, decoding_s, encoding_s = 0, 0.0, 0.0
    for seed in range(blocks):
        data, sent = (
            rng.bytes(k // 8),
            15 * math.ceil(1.2 * ideal_packets * shannon / capacity / 15),
        )
        bits = RaptorCode(design, k, seed).encoder(data).bits(0, sent)
        symbols = raptorlab.awgn(raptorlab.modulate(bits, modulation), esn0_db, rng)
        llrs = raptorlab.demodulate(symbols, modulation, esn0_db).reshape(sent, PACKET_BITS)
        decoder = RaptorCode(design, k, seed).decoder(decoding)
        needed = 1 + next(n for n, packet in enumerate(llrs) if decoder.push(n, packet, *named))
        del decoder

        start = time.thread_time()
        decoder = RaptorCode(design, k, seed).decoder(decoding)
        first, end = 0, needed
        while not decoder.push(first, llrs[first:end].ravel(), *named):
            first, end = end, end + 4
        middle = time.thread_time()
        RaptorCode(design, k, seed).encoder(data).bits(0, needed)
        encoding_s += time.thread_time() - middle
        decoding_s += middle - start
        packets += needed
    return {
        "of_shannon": blocks * ideal_packets / packets,
        "decoding_ns": 1e9 * decoding_s / (blocks * k),
        "encoding_ns": 1e9 * encoding_s / (blocks * k),
    }


if __name__ == "__main__":
    name, snr, setting, count = sys.argv[1:]
    print(json.dumps(trial(name, float(snr), float(setting), int(count))))
