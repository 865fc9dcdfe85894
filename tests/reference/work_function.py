"""The expected misses of the knowledge-state algorithms, from the distributions as their paper defines them."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import accumulate, product


@cache
def distribution(sizes):
    """For layers of these sizes, the chance that a given page of each layer is cached.

    It follows the paper's procedure: take the active pages in random order, and keep each one that can still be
    completed to a supported cache.
    """
    k = len(sizes)
    shapes = [each for each in product(*(range(min(size, k) + 1) for size in sizes)) if sum(each) == k]
    support = [each for each in shapes if all(held >= i for i, held in enumerate(accumulate(each), start=1))]

    def plus(counts, layer):
        return (*counts[:layer], counts[layer] + 1, *counts[layer + 1 :])

    @cache
    def expected(kept, drawn):
        if sum(kept) == k:
            return kept
        total = [Fraction(0)] * k
        for layer in range(k):
            if left := sizes[layer] - drawn[layer]:
                more = plus(kept, layer)
                fits = any(all(a <= b for a, b in zip(more, each, strict=True)) for each in support)
                after = expected(more if fits else kept, plus(drawn, layer))
                total = [t + a * Fraction(left, sum(sizes) - sum(drawn)) for t, a in zip(total, after, strict=True)]
        return tuple(total)

    return [held / size for held, size in zip(expected((0,) * k, (0,) * k), sizes, strict=True)]


def equitable(trace, k, most_active=None):
    """The expected misses, and how often it forgave."""
    layers, cost, forgiven = [], Fraction(0), 0
    for page in trace:
        i = next((i for i, layer in enumerate(layers) if page in layer), None)
        if i is not None:
            cost += 1 - distribution(tuple(map(len, layers)))[i]
            rest = layers.pop(i) - {page}
            if i < len(layers):
                layers[i] |= rest
        else:
            cost += 1
            if sum(map(len, layers)) == most_active:
                layers.pop()
                forgiven += 1
            elif len(layers) == k:
                layers[:2] = [layers[0] | layers[1]] if k > 1 else []
        layers.insert(0, {page})
    return float(cost), forgiven


def k2(trace):
    """A distribution over knowledge states: (a, {b}) is A and (a, {b, c}) is B."""
    first, second = list(dict.fromkeys(trace))[:2]
    states, cost = {(first, frozenset([second])): 1.0}, 2.0
    for page in trace[trace.index(second) + 1 :]:
        following = Counter()
        for (a, rest), chance in states.items():
            if page == a:
                following[a, rest] += chance
            elif page in rest:
                cost += chance * (1 - 1 / len(rest))
                following[page, frozenset([a])] += chance
            elif len(rest) == 1:
                cost += chance
                following[page, rest | {a}] += chance
            else:
                cost += chance
                for other in rest | {a}:
                    following[page, frozenset([other])] += chance / 3
        states = following
    return cost
