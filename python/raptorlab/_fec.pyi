from enum import Enum

import numpy as np
from numpy.typing import ArrayLike, NDArray

PACKET_BITS: int
PACKET_LIMIT: int
MAX_SOURCE_BITS: int
MAX_DEGREE: int
TOTAL_WEIGHT: int
MAX_BIT_LEVELS: int
MAX_ITERATED_LEVELS: int
USABLE_SURPLUS: float
CONSTELLATIONS: dict[str, tuple[int, list[float]]]

class Ensemble:
    def __init__(self, design: object, /) -> None: ...

class Code:
    lifting: int
    input_bits: int
    def __init__(
        self,
        ensemble: Ensemble,
        k: int,
        seed: int,
        /,
    ) -> None: ...
    def whitening(self, first: int, packets: int, /) -> NDArray[np.bool_]: ...
    def precode_checks(self) -> list[list[int]]: ...
    def lt_checks(self, first: int, packets: int, /) -> list[list[int]]: ...

class Encoder:
    def __init__(self, code: Code, data: bytes, /) -> None: ...
    def packets(self, first: int, count: int, /) -> NDArray[np.uint8]: ...

class Arithmetic(Enum):
    eight_bit = 0
    sixteen_bit = 1
    exact = 2

class JointGraph:
    arithmetic: Arithmetic
    information: float
    packets: int
    edge_updates: int
    def __init__(self, code: Code, arithmetic: Arithmetic, /) -> None: ...
    def add_packets(self, first: int, llrs: ArrayLike, /) -> None: ...
    def iterate(self, with_precode: bool = True) -> None: ...
    def llrs(self) -> NDArray[np.float32]: ...

class Decoding:
    first_attempt: float
    iterations: int
    step: float
    def __init__(
        self,
        tandem: bool,
        incremental: bool,
        iterations: int,
        step: float,
        switching_mean: float | None,
        effort: float | None,
        exact: bool,
    ) -> None: ...
    @staticmethod
    def for_link(effort: float, /) -> Decoding: ...

class Decoder:
    graph: JointGraph
    candidates: int
    def finish(self) -> bytes | None: ...
    def beliefs(self) -> NDArray[np.float32]: ...
    def shed_messages(self) -> None: ...
    def __init__(self, code: Code, decoding: Decoding, /) -> None: ...
    def push(self, first: int, llrs: ArrayLike, modulation: str | None, /) -> bytes | None: ...

def llrs_to_bytes(llrs: ArrayLike, /) -> tuple[float, float, bytes]: ...
def map_bits(modulation: str, bits: ArrayLike, /) -> NDArray[np.complex64]: ...
def demap_symbols(
    modulation: str, symbols: ArrayLike, noise_variances: ArrayLike, /
) -> NDArray[np.float32]: ...
def simd_targets() -> list[str]: ...
def force_simd_target(name: str, /) -> None: ...
