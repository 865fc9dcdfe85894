"""First in, first out."""

from cachesim.native.primitives import zeros


class Ring:
    """A queue that pages leave from the front alone, so it keeps nothing for each distinct page."""

    def __init__(self, slots: int) -> None:
        self.items = zeros(1 << slots.bit_length())
        self.mask = len(self.items) - 1
        self.head = 0
        self.tail = 0

    @property
    def count(self) -> int:
        return self.tail - self.head

    def push(self, page: int) -> None:
        self.items[self.tail & self.mask] = page
        self.tail += 1

    def pop(self) -> int:
        self.head += 1
        return self.items[(self.head - 1) & self.mask]

    def peek(self, ahead: int) -> int:
        """The page with `ahead` others in front of it; past the end, some page to be ignored."""
        return self.items[(self.head + ahead) & self.mask]
