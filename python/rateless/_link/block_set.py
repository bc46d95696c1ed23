"""A set of block numbers that stays small while it fills up from below."""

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
            self.add_below(self.first_missing)

    def add_below(self, block: int) -> None:
        first_page = self.first_missing // _PAGE
        self.first_missing = max(self.first_missing, block)
        while self.first_missing in self:
            self.first_missing += 1
        for page in range(first_page, self.first_missing // _PAGE):
            self._pages.pop(page, None)
