"""Source blocks of version 2, which number their PDUs and may hold several."""

from .fragment import MAX_PDU_BYTES, Fragment
from .varint import MAX_VARINT_BYTES, Reader, varint

_BUNDLE, _PART = b"\2", b"\3"

MAX_HEADER_BYTES = 1 + MAX_VARINT_BYTES + 2 * len(varint(MAX_PDU_BYTES))


def start_block(fragment: Fragment, number: int) -> bytes:
    """A block with a fragment of that PDU. If it is whole, `bundled` PDUs may be appended."""
    if len(fragment.data) == fragment.total:
        return _BUNDLE + varint(number) + bundled(fragment.data)
    return b"".join([_PART, *map(varint, (number, fragment.offset, fragment.total)), fragment.data])


def bundled(pdu: bytes) -> bytes:
    return varint(len(pdu)) + pdu


def unpack_block(block: bytes) -> list[Fragment]:
    """The fragments in a block of either version. Raises ValueError if it is malformed."""
    reader = Reader(block, "a block")
    kind = reader.take(1)
    if kind not in (_BUNDLE, _PART):
        return [Fragment.unpack(block)]
    number = reader.varint()
    if kind == _PART:
        offset, total = reader.varint(), reader.varint()
        if not 0 < reader.remaining <= total - offset:
            raise ValueError("a block is no part of any message")
        return [Fragment(reader.take(reader.remaining), offset, total, number)]
    fragments: list[Fragment] = []
    while reader.remaining or not fragments:
        size = reader.varint()
        fragments.append(Fragment(reader.take(size), 0, size, number + len(fragments)))
    return fragments
