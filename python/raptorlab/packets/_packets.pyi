from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

class Code:
    def __init__(
        self,
        design: object,
        data_bytes: int,
        payload_bytes: int,
        seed: int,
        /,
    ) -> None: ...

class Encoder:
    def __init__(self, code: Code, data: bytes, /) -> None: ...
    def payload(self, index: int, /) -> bytes: ...

class Decoder:
    information: float
    edge_updates: int
    corruption: float
    def __init__(self, code: Code, kind: int, corruption: float | None, /) -> None: ...
    def add(self, packet: bytes, index: int | None, llrs: ArrayLike | None, /) -> None: ...
    def add_all(self, indices: ArrayLike, packets: ArrayLike, llrs: ArrayLike, /) -> None: ...
    def push_function(self) -> Callable[[bytes], bytes | None]: ...
    def attempt(self) -> bytes | None: ...
    def best_guess(self) -> bytes: ...

def rotate_payloads(
    places: ArrayLike,
    seal: ArrayLike,
    packets: NDArray[np.uint8],
    llrs: NDArray[np.float32] | None,
    /,
) -> None: ...
def force_simd_target(name: str, /) -> None: ...
