"""Random numbers that are the same compiled, interpreted and on every machine."""

import hashlib
import math

from cachesim.native.primitives import mix, wrap


def derive_seed(seed: int, *purpose: object) -> int:
    """An independent 63-bit seed for each run and each part of it."""
    return int.from_bytes(hashlib.sha256(repr((seed, *purpose)).encode()).digest()[:8]) >> 1


class Random:
    """SplitMix64, of Steele, Lea and Flood."""

    def __init__(self, seed: int) -> None:
        self.state = seed
        self.spare = math.nan  # normal variates come in pairs

    def bits(self) -> int:
        """63 random bits."""
        self.state = wrap((self.state & 0x7FFFFFFFFFFFFFFF) + 0x1E3779B97F4A7C15)
        return mix(self.state)

    def uniform(self) -> float:
        """From 0, included, to 1, excluded."""
        return (self.bits() >> 10) * 2.0**-53

    def below(self, limit: int) -> int:
        """From 0 to limit - 1."""
        return int(self.uniform() * limit)

    def chance(self, probability: float) -> bool:
        return self.uniform() < probability

    def normal(self) -> float:
        """Standard normal, by Marsaglia's polar method."""
        value, self.spare = self.spare, math.nan
        while math.isnan(value):
            x, y = 2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0
            square = x * x + y * y
            if 0.0 < square < 1.0:
                scale = math.sqrt(-2.0 * math.log(square) / square)
                value, self.spare = x * scale, y * scale
        return value
