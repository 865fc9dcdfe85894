"""Operations on numbers that are more than an instruction."""

import math
from typing import Any

import numpy as np

from cachesim.native import primitives
from cachesim.native.primitives import float_bits
from cachesim.native.runtime.raw import exact, give_up

MODULUS = 2**61 - 1


@exact
def power(base: int, exponent: int) -> Any:
    if exponent < 0:
        return float(base) ** float(exponent)
    if exponent == 2:
        return base * base
    result = 1
    while exponent:
        if exponent & 1:
            result *= base
        exponent >>= 1
        if exponent:
            base *= base
    return result


def wrapping_power(base: int, exponent: int) -> int:
    result = 1
    while exponent:
        result *= base if exponent & 1 else 1
        base, exponent = base * base, exponent >> 1
    return result


@exact
def magnitude(value: int) -> int:
    return -value if value < 0 else value


@exact
def both_divided(left: Any, right: Any, /) -> tuple[Any, Any]:
    if not right:
        give_up("it divides by zero")
    return left // right, left % right


def float_divmod(left: float, right: float) -> tuple[float, float]:
    """The remainder takes the divisor's sign, and the quotient is the nearest whole number to what is left."""
    rest = math.fmod(left, right)
    quotient = (left - rest) / right
    if not rest:
        rest = math.copysign(0.0, right)
    elif (right < 0) != (rest < 0):
        rest, quotient = rest + right, quotient - 1.0
    if not quotient:
        return math.copysign(0.0, left / right), rest
    whole = float_floor(quotient)
    return whole + (quotient - whole > 0.5), rest


def float_floor(value: float) -> float:
    return float(math.floor(value)) if abs(value) < 2.0**52 else value


@exact
def logarithm(value: Any, base: Any) -> float:
    return math.log(value) / math.log(base)


@exact
def hash_of_int(value: int) -> int:
    """As the Python manual's "Hashing of numeric types" defines it."""
    if value < 0:
        return -2 if (rest := -value % MODULUS) == 1 else -rest
    return value % MODULUS if value >= MODULUS else value


def hash_of_float(value: float) -> int:
    if value != value:
        give_up("a container holds a NaN; use None instead")
    bits = float_bits(value)
    exponent, mantissa = bits >> 52 & 2047, bits & 2**52 - 1
    mantissa |= (exponent > 0) << 52
    turn = (max(exponent, 1) - 1075) % 61  # times a power of two is a rotation, for this modulus
    rest = 314159 if exponent == 2047 else mantissa << turn & MODULUS | mantissa >> 61 - turn
    return rest if bits >= 0 else -2 if rest == 1 else -rest


TUPLE_SEED = 2870177450012600261
_PRIME_1, _PRIME_2 = 11400714785074694791 - 2**64, 14029467366897019727 - 2**64


def hash_with_item(state: int, item: int) -> int:
    """A tuple's hash is a round of xxHash for each item."""
    state += item * _PRIME_2
    return (state << 31 | state >> 33 & 2**31 - 1) * _PRIME_1


def hash_with_length(state: int, length: int) -> int:
    state += length ^ TUPLE_SEED ^ 3527539
    return 1546275796 if state == -1 else state


@exact
def bit_length(value: Any) -> int:
    from_here, rest = 0, abs(value)
    while rest >> 62:
        from_here, rest = from_here + 62, rest >> 62
    return from_here + primitives.bit_length(rest)


@exact
def bit_count(value: Any) -> int:
    count, rest = 0, abs(int(value))
    while rest:
        count, rest = count + primitives.bit_count(rest & 2**62 - 1), rest >> 62
    return count


def item(value: Any) -> Any:
    return (
        float(value) if isinstance(value, np.floating) else bool(value) if isinstance(value, np.bool_) else int(value)
    )
