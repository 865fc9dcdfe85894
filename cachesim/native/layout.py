"""Places the fields of an object, and of the objects it holds, in one block of 64-bit words."""

import hashlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cachesim.native.fingerprint import fingerprint, is_library, is_ours
from cachesim.native.primitives import PerPage


class Scalar(NamedTuple):
    """One word."""

    type: type


class Buffer(NamedTuple):
    """A memoryview: its address, then its length."""

    dtype: str


class Array(NamedTuple):
    """A NumPy array: its address, then its shape."""

    dtype: np.dtype
    dimensions: int


class Unsupported(NamedTuple):
    """No words. It stops compilation only if compiled code uses the field."""

    what: str


@dataclass(frozen=True)
class Shape:
    """A class and the kinds of its fields, each with its distance in words from the object's start.

    An object held by two others is placed once, so a distance can be negative.
    """

    digest: str
    cls: type = field(compare=False, repr=False)
    fields: dict[str, tuple["Kind", int]] = field(compare=False, repr=False)


Kind = Scalar | Buffer | Array | Unsupported | Shape


def _fields_of(thing: object) -> dict[str, Any]:
    slots = [name for cls in type(thing).__mro__ for name in getattr(cls, "__slots__", ()) if hasattr(thing, name)]
    return {name: getattr(thing, name) for name in slots} | getattr(thing, "__dict__", {})


def _is_plain(value: object) -> bool:
    """Whether it is an instance of a class that inherits no state from a library."""
    *classes, _ = type(value).__mro__
    return bool(classes) and not any(is_library(c) and c.__module__ not in ("abc", "typing") for c in classes)


def _leaf_kind(value: Any) -> Kind:
    if isinstance(value, bool | np.bool_):
        return Scalar(bool)
    if isinstance(value, int | np.integer):
        fits = -(2**63) <= value < 2**63 and not isinstance(value, np.uint64)
        return Scalar(int) if fits else Unsupported("an integer beyond a signed 64-bit word")
    if isinstance(value, float):
        return Scalar(float)
    if isinstance(value, memoryview) and value.ndim == 1 and value.c_contiguous:
        return Buffer(np.dtype(value.format).name)
    if isinstance(value, np.ndarray):
        if value.flags.c_contiguous and value.dtype.isnative and not value.dtype.hasobject:
            return Array(value.dtype, value.ndim)
        return Unsupported("an array that is strided or holds objects")
    return Unsupported("None" if value is None else f"a Python {type(value).__name__}")


class Prefetched:
    """A user's NumPy arrays that have an item for each page, in the form that `per_page_arrays` finds."""

    def __init__(self, owner: object, pages: int) -> None:
        for name, array in _fields_of(owner).items():
            kind = _leaf_kind(array) if isinstance(array, np.ndarray) else None
            if isinstance(kind, Array) and array.shape in ((pages,), (pages + 1,)) and array.itemsize in (1, 2, 4, 8):
                setattr(self, name, memoryview(array.view(f"u{array.itemsize}").view(PerPage)))


def per_page_arrays(thing: object, seen: set[int] | None = None) -> list[memoryview]:
    """The arrays made by `per_page` that an object holds, however deep."""
    seen = set() if seen is None else seen
    if id(thing) in seen:
        return []
    seen.add(id(thing))
    if isinstance(thing, memoryview):
        return [thing] if isinstance(thing.obj, PerPage) else []
    values = _fields_of(thing).values() if _is_plain(thing) else ()
    return [array for value in values for array in per_page_arrays(value, seen)]


class Layout:
    """The block for one object. The Python object stays the truth between calls of a kernel."""

    def __init__(self, root: object) -> None:
        self.size = 0
        self.trusted = True
        self._leaves: list[tuple[object, str, Kind, int]] = []
        self._placed: dict[int, tuple[Shape, int] | None] = {}
        self.shape, _ = self._place(root)
        self.words = np.zeros(self.size + 1, np.int64)
        self._reals = self.words.view(np.float64)
        self._held: dict[int, object] = {}
        self._scalars = [(owner, name, kind, at) for owner, name, kind, at in self._leaves if isinstance(kind, Scalar)]
        self.scalar_words = [at for *_, at in self._scalars]

    def _place(self, thing: object) -> tuple[Shape, int]:
        self._placed[id(thing)] = None
        self.trusted &= is_ours(type(thing))
        start, fields = self.size, dict[str, tuple[Kind, int]]()
        for name, value in _fields_of(thing).items():
            kind: Kind
            if not _is_plain(value):
                kind, at = _leaf_kind(value), self.size
                self._leaves.append((thing, name, kind, at))
                self.size += _width(kind)
            elif id(value) not in self._placed:
                kind, at = self._place(value)
            else:
                kind, at = self._placed[id(value)] or (Unsupported("a reference back to its owner"), start)
            fields[name] = kind, at - start
        digest = hashlib.sha256(repr((fingerprint(type(thing)).digest, fields)).encode()).hexdigest()[:24]
        placed = self._placed[id(thing)] = Shape(digest, type(thing), fields), start
        return placed

    @property
    def array_bytes(self) -> int:
        arrays = (getattr(owner, name) for owner, name, kind, _ in self._leaves if isinstance(kind, Buffer | Array))
        return sum({id(array): array.nbytes for array in arrays}.values())

    def write(self) -> None:
        """Copy the objects' fields into the block."""
        for owner, name, kind, at in self._leaves:
            value = getattr(owner, name)
            if isinstance(kind, Scalar):
                (self._reals if kind.type is float else self.words)[at] = value
            elif not isinstance(kind, Unsupported) and self._held.get(at) is not value:
                if _leaf_kind(value) != kind:
                    raise TypeError(f"{type(owner).__name__}.{name} changed its kind from {kind}")
                array = np.asarray(value)
                self.words[at : at + _width(kind)] = array.ctypes.data, *array.shape
                self._held[at] = value

    def read(self) -> None:
        """Copy the block's scalars back to the objects."""
        for owner, name, kind, at in self._scalars:
            object.__setattr__(owner, name, kind.type((self._reals if kind.type is float else self.words)[at]))


def _width(kind: Kind) -> int:
    if isinstance(kind, Array):
        return 1 + kind.dimensions
    return 1 if isinstance(kind, Scalar) else 2 if isinstance(kind, Buffer) else 0
