"""Numbers to words, and words back to values. A word is a signed 64-bit integer."""

from collections.abc import Sequence
from typing import Any

from cachesim.native.primitives import bits_float, float_bits, wrap
from cachesim.native.types import BOOL, FLOAT, INT, LARGE, NUMPY, Constant, Instance, Number, Tuple, Type, Union

_TYPES = {bool: BOOL, float: FLOAT} | NUMPY


def number_type(value: Any) -> Number | None:
    if type(value) is int:
        return INT if -(2**63) <= value < 2**63 else LARGE if value.bit_length() < 192 else None
    return _TYPES.get(type(value))


def words_of_number(kind: Number, value: Any) -> list[int]:
    if kind.is_float:
        return [float_bits(value)]
    return [wrap(int(value) >> 64 * at) for at in range(kind.width)]


def number_of(kind: Number, words: Sequence[int]) -> Any:
    if kind.is_float:
        return kind.cls(bits_float(words[0]))
    if kind.width > 1:
        return words[0] % 2**64 + (words[1] % 2**64 << 64) + (words[2] << 128)
    return kind.cls(words[0] % 2**64 if kind.cls.__name__ == "uint64" else words[0])


def can_be_decoded(kind: Type) -> bool:
    return all(isinstance(each, Number | Constant | Union) or _is_tuple(each) for each in kind.walk())


def _is_tuple(kind: Type) -> bool:
    return isinstance(kind, Tuple) and issubclass(kind.cls, tuple)


def decoded(kind: Type, words: Sequence[int]) -> Any:
    if isinstance(kind, Number):
        return number_of(kind, words)
    if isinstance(kind, Union):
        return decoded(kind.options[words[0]], words[1:])
    if isinstance(kind, Tuple):
        items = []
        for each in kind.items:
            items.append(decoded(each, words))
            words = words[each.width :]
        return tuple.__new__(kind.cls, items)
    return kind.value if isinstance(kind, Constant) else kind.thing if isinstance(kind, Instance) else None
