"""Numbers that take as many bytes as they need, and a reader of formats that use them."""

MAX_VARINT_BYTES = 8


def varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first. The top bit says that another byte follows."""
    if number < 0x80:
        return number.to_bytes(1, "big")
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
        start, end = self._position, self._position + count
        if end > len(self._data):
            raise ValueError(f"{self._what} is cut short")
        self._position = end
        return self._data[start:end]

    def peek(self) -> int:
        """The next byte, or 0 at the end."""
        return self._data[self._position] if self.remaining else 0

    def integer(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "big")

    def varint(self, limit: int = 1 << 7 * MAX_VARINT_BYTES) -> int:
        """A number below `limit`."""
        number = shift = 0
        for byte in self._data[self._position : self._position + MAX_VARINT_BYTES]:
            number |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                if number >= limit:
                    break
                self._position += shift // 7
                return number
        else:
            self.take(MAX_VARINT_BYTES)
        raise ValueError(f"{self._what} has a number that is out of range")
