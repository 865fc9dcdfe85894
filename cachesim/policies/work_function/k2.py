from cachesim.structures.random import Random

NONE = -1


class K2:
    """For a cache of 2 pages: remember one evicted page, and forget it at random.

    With no bookmark this is the paper's state A. With one it is B: `sure` is a, and `other` and the bookmark are b
    and c in random order.
    """

    source = "Bein, Larmore, Noga and Reischuk, Knowledge State Algorithms, 2011"
    guarantee = "3/2"
    only_size = 2

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.sure = self.other = self.bookmark = self.missed = NONE

    @staticmethod
    def bound(k: int) -> float:
        return 1.5

    def hit(self, page: int) -> None:
        if page == self.other:
            self.bookmark = NONE

    def miss(self, page: int) -> None:
        self.missed = page

    def evict(self) -> int:
        in_state_a = self.bookmark == NONE
        # In B, the bookmark joins a; a new page joins each of a, b and c with probability 1/3.
        keep_sure = self.missed == self.bookmark or self.rng.chance(1 / 2 if in_state_a else 1 / 3)
        victim = self.other if keep_sure else self.sure
        self.sure = self.sure if keep_sure else self.other
        self.bookmark = victim if in_state_a else NONE
        return victim

    def insert(self, page: int) -> None:
        self.sure, self.other = page, self.sure
