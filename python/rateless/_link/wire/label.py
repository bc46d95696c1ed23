"""What the link layer says of a run of packets, and the bytes for that in waveform 1."""

from typing import NamedTuple

BLOCK_LIMIT = 1 << 24
"""Block numbers are below this."""
MAX_BLOCK_BYTES = 1 << 18
LABEL_BYTES = 14
CONTENT_BYTES = 4
_LONG_BACKLOG = 31
"""On the air, this stands for any backlog from here up."""


class Label(NamedTuple):
    """Says which packets of which code follow.

    `backlog` is how many earlier blocks of PDUs the sender still holds. Blocks before those will
    never be sent again, so a receiver need not wait for them.

    Files in waveform 2 have a `content` number, which is the same whenever they are sent.
    """

    session: int
    design: int
    block: int
    block_bytes: int
    first_packet: int
    backlog: int = 0
    content: int | None = None

    def pack(self) -> bytes:
        value = (
            self.session << 85
            | min(self.backlog, _LONG_BACKLOG) << 80
            | self.design << 64
            | self.block << 40
            | (self.block_bytes - 1) << 22
            | self.first_packet
        )
        return value.to_bytes(LABEL_BYTES, "big")

    @classmethod
    def unpack(cls, data: bytes) -> "Label":
        if len(data) != LABEL_BYTES:
            raise ValueError(f"a label has {LABEL_BYTES} bytes, not {len(data)}")
        value = int.from_bytes(data, "big")
        backlog = value >> 80 & 0x1F
        return cls(
            session=value >> 85,
            backlog=BLOCK_LIMIT if backlog == _LONG_BACKLOG else backlog,
            design=value >> 64 & 0xFFFF,
            block=value >> 40 & 0xFFFFFF,
            block_bytes=(value >> 22 & 0x3FFFF) + 1,
            first_packet=value & 0x3FFFFF,
        )

    @property
    def floor(self) -> int:
        """No block below this will be sent again."""
        return max(self.block - self.backlog, 0)

    @property
    def transfer(self) -> int:
        """The same for all packets that add up. No content number is mistaken for a session."""
        return self.session if self.content is None else 1 << 8 * CONTENT_BYTES | self.content

    @property
    def seed(self) -> int:
        """Each block has a graph of its own, so an unlucky one is not repeated. See `code_of`."""
        return (self.session if self.content is None else self.content) << 32 | self.block
