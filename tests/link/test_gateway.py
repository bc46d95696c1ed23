"""The bases of the Python blocks, and PDUs that pass them in batches."""

import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, rateless
from gnuradio.rateless._blocks.gateway import SyncBlock
from gnuradio.rateless._blocks.pmts import bytes_from_pdu, bytes_to_pdu

from flowgraphs import run, run_chain


class Doubler(SyncBlock):
    def __init__(self):
        super().__init__("doubler", [np.int16], [np.float32])
        self.calls, self.remembered = 0, 0
        self._local = threading.local()

    def work(self, inputs, outputs):
        self.calls += 1
        self.remembered = self._local.calls = getattr(self._local, "calls", 0) + 1
        outputs[0][:] = 2.0 * inputs[0]
        return len(outputs[0])


def test_a_block_sees_its_buffers_and_keeps_its_thread_state(rng):
    numbers = rng.integers(-30_000, 30_000, 100_000)
    block, sink = Doubler(), blocks.vector_sink_f()
    run_chain(blocks.vector_source_s(numbers.tolist()), block, sink)
    assert np.array_equal(sink.data(), 2 * numbers)
    assert block.remembered == block.calls > 1


def test_a_long_train_keeps_its_order_and_its_junk_is_counted(rng):
    sizes = rng.choice([0, 1, 100, 200, 9000], 700, p=[0.1, 0.1, 0.6, 0.19, 0.01])
    pdus = [rng.bytes(int(size)) for size in sizes]
    tx = rateless.transmitter(feedback="tcp://127.0.0.1:*")
    rx, store = rateless.receiver(feedback=tx.feedback.endpoint), blocks.message_debug()
    for number, pdu in enumerate(pdus):
        tx.encoder._post(pmt.intern("pdus"), bytes_to_pdu(pdu))
        if number % 100 == 0:
            tx.encoder._post(pmt.intern("pdus"), pmt.PMT_T)
    tx.encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    flowgraph, channel = gr.top_block(), rateless.simulated_channel(12)
    flowgraph.connect(tx, channel, rx)
    flowgraph.msg_connect(rx, "pdus", store, "store")
    run(flowgraph)
    messages = list(map(store.get_message, range(store.num_messages())))
    assert list(map(bytes_from_pdu, messages)) == pdus
    assert all(11 < pmt.to_python(pmt.car(one))["snr_db"] < 13 for one in messages[::50])
    assert (tx.encoder.delivered_pdus, tx.encoder.dropped_pdus) == (700, 7)
