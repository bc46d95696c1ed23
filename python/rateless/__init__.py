"""Rateless radio links for GNU Radio.

A link is a `transmitter`, a radio or a `simulated_channel`, and a `receiver`. The other blocks
are their parts. SNR is Es/N0 in dB per complex symbol, and a positive LLR means 1.
The names below are the public interface; modules that start with an underscore are private.
"""

import importlib as _importlib

# Each name is imported when it is first used, because the command line lives in this package
# and half of its commands work without GNU Radio.
_MODULES = {
    "ReceiverStatus": "._link.collector",
    "ack_sink": "._feedback",
    "ack_source": "._feedback",
    "burst_modulator": "._blocks",
    "burst_receiver": "._blocks",
    "mapper": "._blocks",
    "markov_channel": "._packet_blocks",
    "packet_decoder": "._packet_blocks",
    "packet_encoder": "._packet_blocks",
    "raptor_decoder": "._raptor_decoder",
    "raptor_encoder": "._raptor_encoder",
    "receiver": "._receiver",
    "simulated_channel": "._simulated_channel",
    "soft_demapper": "._blocks",
    "ternary_decoder": "._ternary",
    "ternary_encoder": "._ternary",
    "transmitter": "._transmitter",
    "turbo_decoder": "._turbo_blocks",
    "turbo_encoder": "._turbo_blocks",
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        value = getattr(_importlib.import_module(_MODULES[name], __name__), name)
    except AttributeError as error:  # `from ... import` would put "no such name" in its place.
        raise ImportError(f"cannot load {__name__}.{name}: {error}") from error
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
