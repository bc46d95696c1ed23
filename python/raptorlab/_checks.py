"""Checks of arguments, whose errors name the argument and the bad value."""

import numbers
import reprlib
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_T = TypeVar("_T")

# The built-in types come first, as asking an abstract class takes ten times as long.
_WHOLE, _REAL = (int, numbers.Integral), (float, int, numbers.Real)

_BRIEF = reprlib.Repr()
_BRIEF.maxlevel, _BRIEF.maxstring, _BRIEF.maxother = 2, 60, 60
shown = _BRIEF.repr
"""Like `repr`, but short whatever the value."""


def check_type(name: str, value: object, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {shown(value)}")
    return value


def check_choice(name: str, value: object, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    check_type(f"the {name}", value, str)
    raise ValueError(f"unknown {name} {shown(value)}: use one of {', '.join(choices)}")


def check_integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, _WHOLE):
        raise TypeError(f"{name} must be a whole number, not {shown(value)}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")
    return int(value)


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, if it is a real number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, _REAL):
        raise TypeError(f"{name} must be a number, not {shown(value)}")
    if value < low or not value <= high:  # The second test also catches NaN.
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")
    return float(value)


def check_snr(esn0_db: object) -> float:
    return check_number("the SNR in dB", esn0_db, -100, 100)


def check_snrs(esn0_db: ArrayLike) -> NDArray[np.float64]:
    """One SNR or an array of them."""
    if np.ndim(esn0_db) == 0 and not isinstance(esn0_db, np.ndarray):
        return np.array(check_snr(esn0_db))
    array = check_array("SNRs", esn0_db, "iuf", "numbers").astype(float)
    for extreme in (array.min(), array.max()) if array.size else ():
        check_snr(extreme)
    return array


def check_seed(seed: object) -> int:
    return check_integer("the seed", seed, 0, 2**64 - 1)


def check_bytes(name: str, value: object) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"{name} must be bytes, not {type(value).__name__}")
    return bytes(value)


def check_bits(bits: ArrayLike) -> NDArray[Any]:
    array = check_array("bits", bits, "biuf", "numbers, 0 or 1")
    if not ((array == 0) | (array == 1)).all():
        raise ValueError("bits must be 0 or 1")
    return array


def check_symbols(symbols: ArrayLike) -> NDArray[np.complex64]:
    """They need not be finite: that marks a lost one."""
    return check_array("symbols", symbols, "biufc", "numbers").astype(np.complex64, copy=False)


def check_llrs(llrs: ArrayLike) -> NDArray[Any]:
    array = check_array("LLRs", llrs, "if", "signed real numbers")
    if np.isnan(array).any():
        raise ValueError("an LLR is NaN; use 0 for a bit that is unknown")
    return array


def check_array(name: str, values: ArrayLike, kinds: str, meaning: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in kinds:
        found = array.dtype if array.dtype.kind in "biufc" else shown(values)
        raise TypeError(f"{name} must be {meaning}, not {found}")
    return array
