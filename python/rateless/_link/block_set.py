"""A set of block numbers that stays small while it fills up from below."""

from collections.abc import Iterator

_PAGE = 4096


class BlockSet:
    """Numbers above the first gap are bits in pages, so all 2^24 of them would take 3 MB."""

    def __init__(self) -> None:
        self.first_missing = 0
        self._pages: dict[int, int] = {}

    def __contains__(self, block: int) -> bool:
        if block < self.first_missing:
            return True
        return bool(self._pages.get(block // _PAGE, 0) >> block % _PAGE & 1)

    def add(self, block: int) -> None:
        if block >= self.first_missing:
            page, bit = divmod(block, _PAGE)
            self._pages[page] = self._pages.get(page, 0) | 1 << bit
            if block == self.first_missing:
                self.add_below(block)

    def add_range(self, blocks: range) -> None:
        start = max(blocks.start, self.first_missing)
        for page in range(start // _PAGE, -(-blocks.stop // _PAGE)) if start < blocks.stop else ():
            low, high = max(start - page * _PAGE, 0), min(blocks.stop - page * _PAGE, _PAGE)
            self._pages[page] = self._pages.get(page, 0) | (1 << high) - (1 << low)
        self.add_below(blocks.stop if start == self.first_missing else 0)

    def ranges(self, start: int) -> Iterator[range]:
        """The runs from there on that lie above the first gap. A long one may come in pieces."""
        start = max(start, self.first_missing)
        for page in sorted(page for page in self._pages if page >= start // _PAGE):
            position = max(start, page * _PAGE)
            bits = self._pages[page] >> position % _PAGE
            while bits:
                gap = (bits & -bits).bit_length() - 1
                length = (~(bits >> gap) & (bits >> gap) + 1).bit_length() - 1
                yield range(position + gap, position + gap + length)
                position, bits = position + gap + length, bits >> gap + length

    def add_below(self, block: int) -> None:
        first_page = self.first_missing // _PAGE
        self.first_missing = max(self.first_missing, block)
        while self.first_missing in self:
            self.first_missing += 1
        for page in range(first_page, self.first_missing // _PAGE):
            self._pages.pop(page, None)
