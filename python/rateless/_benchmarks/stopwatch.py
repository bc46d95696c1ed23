"""Timing a flowgraph."""

import time
from typing import NamedTuple

from gnuradio import gr


class Elapsed(NamedTuple):
    seconds: float
    processor_seconds: float


def run_timed(flowgraph: gr.top_block) -> Elapsed:
    """Runs it to its end. Unlike `run`, it lets Ctrl-C through, so no part passes for the whole."""
    flowgraph.handle_sigint = False
    started, used = time.perf_counter(), time.process_time()
    try:
        flowgraph.run()
    except KeyboardInterrupt:
        flowgraph.stop()
        flowgraph.wait()
        raise
    return Elapsed(time.perf_counter() - started, time.process_time() - used)
