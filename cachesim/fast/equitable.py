"""`equitable` and `a-k`, with the same random numbers and the same victims.

Every active page has the position of its last request on one line, where a layer is an interval. At a layer's end, the
slack is how many more cached pages the layers up to there could hold. A hit changes that at no end that remains, so it
leaves the slack alone: within a layer the slack may then be too high, which hides no zero that matters.
"""

from cachesim.fast.path import AHEAD, FastPath
from cachesim.fast.slack import Slack
from cachesim.fast.starts import WORD, Starts
from cachesim.native.lanes import LANES, lanes_below, lowest_bit
from cachesim.native.primitives import prefetch, zeros
from cachesim.structures.random import Random
from cachesim.structures.tournament import Filling

ROOM = 2  # positions for each active page


class FastEquitable(FastPath):
    def __init__(self, capacity: int, pages: int, rng: Random, most_active: int) -> None:
        super().__init__()
        self.capacity, self.most_active, self.rng = capacity, most_active, rng
        longest = ROOM * min(pages, most_active) + 16
        self.nobody = pages
        self.position = zeros(pages + 1)  # 0 for a page that is not active
        self.page_at = zeros(longest + AHEAD)  # nobody, once it was requested again
        self.cached = Filling(longest)  # the lowest priority wins
        self.slack = Slack(longest)
        self.starts = Starts(longest)  # of the layers, and all the positions to come
        self.oldest, self.newest, self.length = 1, 0, 1
        self.active = 0

    def run(self) -> None:
        for at in range(self.requests.count):
            prefetch(self.position, self.requests.items[at + AHEAD])
            self.expect(self.position[self.requests.items[at + AHEAD // 3]])
            if self.newest + 1 == self.length:
                self.compact()
            self.serve(self.requests.items[at])

    def expect(self, position: int) -> None:
        prefetch(self.cached.keys, position)
        prefetch(self.page_at, position)
        prefetch(self.slack.gaps, position)

    def expect_victim(self, position: int) -> None:
        prefetch(self.cached.keys, position)
        prefetch(self.cached.keys, position ^ LANES // 2)  # the other half of its node
        prefetch(self.slack.gaps, position)

    def serve(self, page: int) -> None:
        position = self.position[page]
        if position != 0 and position == self.newest:
            return
        self.page_at[position] = self.nobody
        if self.cached.has(position):
            self.cached.clear(position)
            self.dissolve(position)
        else:
            self.misses += 1
            if self.misses > self.capacity:
                self.dissolve(self.evict(position))
            self.active += position == 0
        self.newest += 1
        self.position[page], self.page_at[self.newest] = self.newest, page
        self.cached.set(self.newest, 2**31 - (self.rng.bits() >> 32))

    def evict(self, position: int) -> int:
        """Returns a position in the layer that is to be dissolved."""
        if position == 0 and self.active < self.most_active:
            position, victim = self.newest, self.cached.winner()
        else:
            position = max(position, self.oldest)  # forgiveness
            victim = self.cached.winner_up_to(self.slack.next_zero(position))
        prefetch(self.slack.gaps, victim)
        self.cached.clear_winner(victim)
        for level in range(max(self.cached.levels - 2, 1), self.cached.levels):
            self.expect_victim(self.cached.winner_around(victim, level))
        self.slack.shift(victim, position)
        return position

    def dissolve(self, position: int) -> None:
        if self.starts.take_last(position) == self.oldest:
            while not self.starts.has(self.oldest):
                self.active -= self.page_at[self.oldest] != self.nobody
                self.position[self.page_at[self.oldest]] = 0
                self.oldest += 1

    def in_use(self, first: int) -> int:
        """A mask of the `WORD` positions from there."""
        low, high = lanes_below(self.page_at, first, self.nobody), lanes_below(self.page_at, first + LANES, self.nobody)
        within = (1 << min(self.length - first, WORD)) - (1 << max(self.oldest - first, 0))
        return (low | high << LANES) & within

    def compact(self) -> None:
        """The slack never rises at a position that was left, so the one before it takes its value."""
        self.slack.spell_out(self.length)
        slack, kept = self.slack.gaps, 0
        for first in range(self.oldest & -WORD, self.length, WORD):
            starts, in_use = self.starts.take_word(first), self.in_use(first)
            while in_use:
                offset, in_use = lowest_bit(in_use), in_use & in_use - 1
                slack[kept], kept = slack[first + offset - 1], kept + 1
                self.page_at[kept] = self.page_at[first + offset]
                self.cached.lay(kept, self.cached.score(first + offset))
                self.starts.add(kept, starts >> offset & 1)
        for at in range(1, kept + 1):
            prefetch(self.position, self.page_at[at + AHEAD])
            self.position[self.page_at[at]] = at
        slack[kept] = 0
        for at in range(kept + 1, self.length):
            slack[at] = 0
            self.cached.clear(at)
        self.oldest, self.newest, self.length = 1, kept, max(self.length, ROOM * kept + 16)
        self.starts.add_all(kept + 1, self.length)
        self.slack.rebuild(self.length)
        self.cached.rebuild(self.length)
        self.cached.open = kept & -16
