"""Well-known policies as people write them, on Python's own containers."""

import heapq
import itertools
import random
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import dataclass


class Arc:
    def __init__(self, capacity):
        self.c = capacity
        self.target = 0
        self.t1, self.t2, self.b1, self.b2 = (OrderedDict() for _ in range(4))
        self.ghost = None

    def hit(self, page):
        if page in self.t1:
            del self.t1[page]
            self.t2[page] = True
        else:
            self.t2.move_to_end(page)

    def miss(self, page):
        self.ghost = None
        if page in self.b1:
            self.target = min(self.c, self.target + max(len(self.b2) / len(self.b1), 1))
            del self.b1[page]
            self.ghost = "b1"
        elif page in self.b2:
            self.target = max(0, self.target - max(len(self.b1) / len(self.b2), 1))
            del self.b2[page]
            self.ghost = "b2"

    def evict(self):
        if (
            self.t1 and (len(self.t1) > self.target or (self.ghost == "b2" and len(self.t1) == self.target))
        ) or not self.t2:
            src, dst = self.t1, self.b1
        else:
            src, dst = self.t2, self.b2
        v, _ = src.popitem(last=False)
        dst[v] = None
        while len(dst) > self.c:
            dst.popitem(False)
        return v

    def insert(self, page):
        (self.t2 if self.ghost else self.t1)[page] = True


class BucketLfu:
    def __init__(self):
        self.f = {}
        self.b = defaultdict(OrderedDict)
        self.low = 0

    def hit(self, page):
        f = self.f[page]
        del self.b[f][page]
        if not self.b[f]:
            del self.b[f]
            if self.low == f:
                self.low += 1
        self.f[page] = f + 1
        self.b[f + 1][page] = None

    def evict(self):
        page, _ = self.b[self.low].popitem(last=False)
        if not self.b[self.low]:
            del self.b[self.low]
        del self.f[page]
        return page

    def insert(self, page):
        self.f[page] = 1
        self.b[1][page] = None
        self.low = 1


class Node:
    def __init__(self, key=None):
        self.key = key
        self.prev = None
        self.next = None
        self.visited = False


class Sieve:
    def __init__(self):
        self.map = {}
        self.head = Node()
        self.tail = Node()
        self.head.next = self.tail
        self.tail.prev = self.head
        self.hand = None

    def hit(self, page):
        self.map[page].visited = True

    def __unlink(self, n):
        n.prev.next = n.next
        n.next.prev = n.prev

    def evict(self):
        n = self.hand or self.tail.prev
        while n.visited:
            n.visited = False
            n = n.prev
            if n is self.head:
                n = self.tail.prev
        self.hand = n.prev if n.prev is not self.head else None
        self.__unlink(n)
        del self.map[n.key]
        return n.key

    def insert(self, page):
        n = self.map[page] = Node(page)
        n.next = self.head.next
        n.prev = self.head
        self.head.next.prev = n
        self.head.next = n


class LruK:
    K = 2

    def __init__(self):
        self.h = defaultdict(lambda: deque(maxlen=self.K))
        self.t = 0
        self.heap = []
        self.live = {}

    def hit(self, page):
        self.t += 1
        h = self.h[page]
        h.append(self.t)
        k = (h[0] if len(h) == self.K else -1, self.t)
        self.live[page] = k
        heapq.heappush(self.heap, (k, page))

    insert = hit

    def evict(self):
        while self.heap:
            k, page = heapq.heappop(self.heap)
            if self.live.get(page) == k:
                self.live.pop(page)
                return page
        raise RuntimeError(f"empty {self.t}")


class Hyperbolic:
    def __init__(self):
        self.items = []
        self.at = {}
        self.n = Counter()
        self.t = {}
        self.now = 0
        self.r = random.Random(4)

    def hit(self, page):
        self.now += 1
        self.n[page] += 1

    def evict(self):
        v = min(
            self.r.sample(self.items, min(8, len(self.items))),
            key=lambda page: self.n[page] / (self.now - self.t[page] + 1),
        )
        i = self.at.pop(v)
        last = self.items.pop()
        if last != v:
            self.items[i] = last
            self.at[last] = i
        del self.n[v], self.t[v]
        return v

    def insert(self, page):
        self.at[page] = len(self.items)
        self.items.append(page)
        self.t[page] = self.now
        self.hit(page)


class Marker:
    def __init__(self):
        self.marked = set()
        self.un = set()

    def hit(self, page):
        self.un.discard(page)
        self.marked.add(page)

    def evict(self):
        if not self.un:
            self.un, self.marked = self.marked, set()
        return self.un.pop()

    def insert(self, page):
        self.marked.add(page)


@dataclass(order=True)
class Entry:
    prio: float
    seq: int
    page: int
    alive: bool = True


class GreedyDual:
    def __init__(self):
        self.L = 0
        self.h = []
        self.e = {}
        self.c = itertools.count()
        self.f = defaultdict(int)

    def hit(self, page):
        self.e[page].alive = False
        self.insert(page)

    def insert(self, page):
        self.f[page] += 1
        e = self.e[page] = Entry(self.L + self.f[page] ** 0.5, next(self.c), page)
        heapq.heappush(self.h, e)

    def evict(self):
        e = heapq.heappop(self.h)
        while not e.alive:
            e = heapq.heappop(self.h)
        self.L = e.prio
        del self.e[e.page]
        return e.page


class Slru:
    def __init__(self, capacity):
        self.s = [OrderedDict() for _ in range(4)]
        self.w = {}
        self.lim = capacity // 4

    def hit(self, page):
        i = self.w[page]
        del self.s[i][page]
        self.put(min(i + 1, 3), page)

    def put(self, i, page):
        self.s[i][page] = 1
        self.w[page] = i
        if i and len(self.s[i]) > self.lim:
            self.put(i - 1, self.s[i].popitem(last=False)[0])

    def evict(self):
        seg = next(s for s in self.s if s)
        page = next(iter(seg))
        del seg[page]
        self.w.pop(page)
        return page

    def insert(self, page):
        self.put(0, page)


class RecordLru:
    def __init__(self):
        self.d = {}

    def hit(self, page):
        self.d[page] = self.d.pop(page)

    def evict(self):
        page = next(iter(self.d))
        del self.d[page]
        return page

    def insert(self, page):
        self.d[page] = {"n": 1, "t": 0}


class TinyLfu:
    SEEDS = (0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F)

    def __init__(self, capacity):
        self.w, self.m = OrderedDict(), OrderedDict()
        self.W = 4 * capacity
        self.rows = [[0] * self.W for _ in self.SEEDS]
        self.n = 0
        self.cap = capacity

    def idx(self, page):
        for r, s in zip(self.rows, self.SEEDS, strict=True):
            yield r, ((page + 1) * s >> 7) % self.W

    def add(self, page):
        for r, i in self.idx(page):
            r[i] = min(15, r[i] + 1)
        self.n += 1
        if self.n >= 10 * self.cap:
            self.n //= 2
            self.rows = [[c >> 1 for c in r] for r in self.rows]

    def est(self, page):
        return min(r[i] for r, i in self.idx(page))

    def hit(self, page):
        self.add(page)
        (self.w if page in self.w else self.m).move_to_end(page)

    def evict(self):
        c, _ = self.w.popitem(last=False)
        v = next(iter(self.m))
        if self.est(c) > self.est(v):
            del self.m[v]
            self.m[c] = None
            return v
        return c

    def insert(self, page):
        self.add(page)
        self.w[page] = None
        if len(self.w) > self.cap // 100 + 1:
            k, _ = self.w.popitem(last=False)
            self.m[k] = None


class Fifo:
    def __init__(self):
        self.q = deque()

    def hit(self, page):
        pass

    def evict(self):
        return self.q.popleft()

    def insert(self, page):
        self.q.append(page)


class RandomPage:
    def __init__(self):
        self.pages = []
        random.seed(2)

    def hit(self, page):
        pass

    def evict(self):
        i = random.randrange(len(self.pages))
        self.pages[i], self.pages[-1] = self.pages[-1], self.pages[i]
        return self.pages.pop()

    def insert(self, page):
        self.pages.append(page)


class Lru:
    def __init__(self):
        self.order = OrderedDict()

    def hit(self, page):
        self.order.move_to_end(page)

    def evict(self):
        return self.order.popitem(last=False)[0]

    def insert(self, page):
        self.order[page] = None


class Clock:
    def __init__(self):
        self.circle, self.referenced = deque(), set()

    def hit(self, page):
        self.referenced.add(page)

    def evict(self):
        while (page := self.circle.popleft()) in self.referenced:
            self.referenced.remove(page)
            self.circle.append(page)
        return page

    def insert(self, page):
        self.circle.append(page)


POLICIES = (
    Lru,
    Clock,
    Fifo,
    RandomPage,
    Arc,
    Slru,
    Sieve,
    TinyLfu,
    BucketLfu,
    LruK,
    GreedyDual,
    Hyperbolic,
    Marker,
    RecordLru,
)


def plain_misses(cls, pages, capacity):
    """What a class means. The pages are numbered in order of first request."""
    policy = cls(capacity) if "capacity" in cls.__init__.__code__.co_varnames else cls()
    cached, misses, tell = set(), 0, getattr(policy, "miss", None)
    for page in pages:
        if page in cached:
            policy.hit(page)
            continue
        misses += 1
        if tell:
            tell(page)
        if len(cached) == capacity:
            cached.remove(policy.evict())
        cached.add(page)
        policy.insert(page)
    return misses
