"""The predictors of the literature: three derived from the true future, and three from the past alone."""

import math
from typing import Annotated

import numpy as np

from cachesim.advice.future import Future
from cachesim.engine.parameters import Range
from cachesim.native.primitives import per_page, view, zeros
from cachesim.structures.random import Random


class Perfect:
    """The true next arrival."""

    def __init__(self, future: Future) -> None:
        self.future = future

    def predict(self, page: int, now: int) -> float:
        return self.future.next_arrival


class Reversed(Perfect):
    """Minus the true next arrival: the worst advice."""

    def predict(self, page: int, now: int) -> float:
        return -self.future.next_arrival


class Lognormal:
    """The true next arrival plus e^(sigma·Z), with Z standard normal."""

    source = "Lykouris and Vassilvitskii, Competitive Caching with Machine Learned Advice, 2018"

    def __init__(self, future: Future, rng: Random, sigma: Annotated[float, Range(0)] = 2.0) -> None:
        self.future = future
        self.rng = rng
        self.sigma = sigma

    def predict(self, page: int, now: int) -> float:
        return self.future.next_arrival + math.exp(min(self.sigma * self.rng.normal(), 700.0))


class Recency:
    """The longer ago a page was requested, the later it returns. Following this is LRU."""

    def predict(self, page: int, now: int) -> float:
        return -now


class Popularity:
    """A page returns after its mean gap so far."""

    source = "Antoniadis, Coester, Eliáš, Polak and Simon, Online Metric Algorithms with Untrusted Predictions, 2020"

    def __init__(self, pages: int) -> None:
        self.requests = per_page(pages)

    def predict(self, page: int, now: int) -> float:
        self.requests[page] += 1
        return now + now / self.requests[page]


class Pleco:
    """A page's chance of being next is its share of the past requests, weighted by a power law with a cut-off."""

    source = "Anderson, Kumar, Tomkins and Vassilvitskii, The Dynamics of Repeat Consumption, 2014"
    HORIZON = 8192  # older requests together weigh less than 10^-8 of the total

    def __init__(self, pages: int) -> None:
        ages = np.arange(1, self.HORIZON + 1)
        self.weights = view((ages + 10.0) ** -1.8 * np.exp(-ages / 670))
        self.total = 0.0
        self.latest = per_page(pages)
        self.earlier = zeros(self.HORIZON)  # for each recent request, the one before it to the same page

    def predict(self, page: int, now: int) -> float:
        if now <= self.HORIZON:
            self.total += self.weights[now - 1]
        self.earlier[now % self.HORIZON] = self.latest[page]
        self.latest[page] = now
        weight, then = 0.0, now
        while then > 0 and now - then < self.HORIZON:
            weight += self.weights[now - then]
            then = self.earlier[then % self.HORIZON]
        return now - 1 + self.total / weight
