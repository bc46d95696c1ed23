"""PDUs of 100 bytes through a flowgraph at 10 dB. It runs on release 0.2.0 as well as on this one.

pdu_trials.py COUNT INTERVAL_S [auto] prints one line of JSON. "auto" is the receiver's effort.
"""

import json
import sys
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, rateless

_WARM_UP = 20
_POLL_S = 0.02


def trial(count: int, interval_s: float, effort: str = "") -> dict[str, float]:
    """The seconds, the processor seconds and the symbols for each PDU, until the last arrives."""
    sent = np.random.default_rng(0).integers(256, size=(_WARM_UP + count, 100)).tolist()
    pdus = [pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), data)) for data in sent]
    tx = rateless.transmitter(feedback="tcp://127.0.0.1:*")
    rx = rateless.receiver(feedback=tx.feedback.endpoint, **({"effort": effort} if effort else {}))
    channel, store = rateless.simulated_channel(10), blocks.message_debug()
    flowgraph, port = gr.top_block(), pmt.intern("pdus")
    flowgraph.connect(tx, channel, rx)
    flowgraph.msg_connect(rx, "pdus", store, "store")

    def send(some: list[object], gap_s: float) -> None:
        goal = store.num_messages() + len(some)
        for pdu in some:
            tx.encoder._post(port, pdu)
            if gap_s:
                time.sleep(gap_s)
        while store.num_messages() < goal:
            time.sleep(_POLL_S)

    flowgraph.start()
    send(pdus[:_WARM_UP], 0.05)
    started = time.monotonic(), time.process_time(), tx.symbols_sent()
    send(pdus[_WARM_UP:], interval_s)
    seconds, processor_s = time.monotonic() - started[0], time.process_time() - started[1]
    symbols = tx.symbols_sent() - started[2]
    flowgraph.stop()
    flowgraph.wait()
    for number, data in enumerate(sent):
        assert list(pmt.u8vector_elements(pmt.cdr(store.get_message(number)))) == data
    return {
        "seconds": seconds / count,
        "processor_s": processor_s / count,
        "symbols": symbols / count,
    }


if __name__ == "__main__":
    print(json.dumps(trial(int(sys.argv[1]), float(sys.argv[2]), *sys.argv[3:])))
