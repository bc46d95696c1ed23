"""Numbers that take as many bytes as they need, and a reader of formats that use them."""

MAX_VARINT_BYTES = 8


def varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first. The top bit says that another byte follows."""
    data = bytearray()
    while number >= 0x80:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    data.append(number)
    return bytes(data)


class Reader:
    """Raises ValueError, naming `what` it reads, for a field that is cut short or too large."""

    def __init__(self, data: bytes, what: str) -> None:
        self._data, self._what, self._position = data, what, 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._position

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise ValueError(f"{self._what} is cut short")
        self._position += count
        return self._data[self._position - count : self._position]

    def peek(self) -> int:
        """The next byte, or 0 at the end."""
        return self._data[self._position] if self.remaining else 0

    def integer(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "big")

    def varint(self, limit: int = 1 << 7 * MAX_VARINT_BYTES) -> int:
        """A number below `limit`."""
        number = 0
        for place in range(MAX_VARINT_BYTES):
            byte = self.integer()
            number |= (byte & 0x7F) << 7 * place
            if byte < 0x80 and number < limit:
                return number
            if byte < 0x80:
                break
        raise ValueError(f"{self._what} has a number that is out of range")
