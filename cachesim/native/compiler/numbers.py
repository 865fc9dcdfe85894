"""Arithmetic and comparison for any two numbers: Python's floats here, the others in `integers` and `scalars`."""

import operator
from contextlib import suppress
from enum import Enum

import numpy as np

from cachesim.native.compiler import calls, integers, scalars
from cachesim.native.compiler.emitter import Emitter
from cachesim.native.compiler.flow import cases
from cachesim.native.compiler.values import Value, describe, double, integer, number
from cachesim.native.runtime import arithmetic
from cachesim.native.state.words import number_type
from cachesim.native.types import BOOL, FLOAT, INT, NUMPY, Constant, Number

FLOAT_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_FLOAT_RELATIONS = {"lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge", "eq": "oeq", "ne": "une"}
NOT_FINITE = "a result is infinite or not a number; keep the operands in range"
_INEXACT = "an integer past 2^53 meets a float; convert it with float() first"


def as_number(value: Value) -> Value | None:
    """A member of an IntEnum counts."""
    if isinstance(value.type, Constant) and isinstance(member := value.type.value, Enum) and isinstance(member, int):
        return number(int(member))
    return value if isinstance(value.type, Number) else None


def kind_of(value: Value) -> Number:
    assert isinstance(value.type, Number)
    return value.type


def is_whole(value: Value) -> bool:
    return isinstance(value.type, Number) and not value.type.is_float


def exact(c: Emitter, value: Value) -> Value:
    """Any whole number as Python's int."""
    if kind_of(value).cls is np.uint64:
        return integers.unsigned(c, value.word)
    return value if kind_of(value).cls is int else integer(value.word)


def index(c: Emitter, value: Value) -> Value:
    """`operator.index`, in one word."""

    def of(option: Value) -> Value:
        whole = as_number(option)
        if whole is None or not is_whole(whole) or kind_of(whole).cls is np.bool_:
            c.give_up(f"it uses {describe(option.type)} as an index; convert it with int()")
        return integers.narrowed(c, exact(c, whole))

    return cases(c, value, of)


def to_double(c: Emitter, value: Value) -> str:
    if value.known is not None:
        return double(float(value.known))
    return c.double_in(value) if kind_of(value).is_float else integers.to_double(c, exact(c, value))


def to_float(c: Emitter, value: Value) -> Value:
    def of(option: Value) -> Value:
        if (found := as_number(option)) is None:
            c.refuse(f"making a float of {describe(option.type)}")
        return number(float(found.known)) if found.known is not None else c.real(to_double(c, found))

    return cases(c, value, of)


def is_within(c: Emitter, operand: str, limit: float) -> str:
    """False for a NaN."""
    return c.op(f"fcmp olt double {c.external('double', 'llvm.fabs.f64', f'double {operand}')}, {double(limit)}")


def truncated(c: Emitter, operand: str) -> Value:
    if c.frame.is_checked:
        c.require(is_within(c, operand, 2.0**63), "a float is too large for a 64-bit integer; limit it with min()")
    return integer(c.op(f"freeze i64 {c.op(f'fptosi double {operand} to i64')}"))


def library(c: Emitter, function: str, *operands: str) -> str:
    """The C library's function, as CPython calls it. LLVM may not put one in its place that rounds otherwise."""
    attributes = "nounwind willreturn memory(none)" + " nobuiltin" * (not c.layout.trusted)
    return c.external("double", function, *(f"double {each}" for each in operands), attributes=attributes)


def finite(c: Emitter, operand: str) -> str:
    """Python has its own rules, and mostly an exception, for the other results."""
    if c.frame.is_checked:
        c.require(is_within(c, operand, float("inf")), NOT_FINITE)
    return operand


def _folded(name: str, *operands: Value) -> Value | None:
    known = [each.known for each in operands]
    if any(each is None or isinstance(each, np.generic) for each in known):
        return None
    if name in ("pow", "lshift") and abs(known[1]) > 1100:
        return None
    with suppress(ArithmeticError, ValueError, TypeError):
        result = getattr(operator, name)(*known)
        return number(result) if number_type(result) else None
    return None


def binary(c: Emitter, name: str, left: Value, right: Value, is_masked: bool = False) -> Value:
    """`name` is that of a function in `operator`."""
    may_wrap = not c.frame.is_exact and name != "pow" and left.type == right.type == INT
    if (folded := _folded(name, left, right)) and not (may_wrap and folded.type.width > 1):
        return folded
    if kind_of(left).is_numpy or kind_of(right).is_numpy:
        return scalars.binary(c, name, left, right)
    if is_whole(left) and is_whole(right) and name != "truediv":
        if name == "pow":
            return calls.function(c, arithmetic.power, exact(c, left), exact(c, right))
        return integers.binary(c, name, left, right, is_masked)
    samples = kind_of(left).cls(1), kind_of(right).cls(0)
    if name not in (*FLOAT_INSTRUCTIONS, "floordiv", "mod", "pow"):
        c.fail_like(lambda: getattr(operator, name)(*samples))
    operands = to_double(c, left), to_double(c, right)
    if name in ("truediv", "floordiv", "mod") and c.frame.is_checked:
        is_nonzero = c.op(f"fcmp une double {operands[1]}, 0.0")
        c.unless(is_nonzero, lambda: c.fail_like(lambda: getattr(operator, name)(*samples)))
        by_a_power_of_two = is_whole(right) and right.known is not None and int(right.known).bit_count() == 1
        if is_whole(left) and is_whole(right) and not by_a_power_of_two:  # Python rounds the exact quotient
            for operand in operands:
                c.require(is_within(c, operand, 2.0**53), _INEXACT)
    return c.real(on_doubles(c, name, *operands))


def on_doubles(c: Emitter, name: str, left: str, right: str) -> str:
    if name in FLOAT_INSTRUCTIONS:
        return c.op(f"{FLOAT_INSTRUCTIONS[name]} double {left}, {right}")
    if name == "pow":
        return finite(c, library(c, "pow", left, right))
    both = calls.function(c, arithmetic.float_divmod, c.real(left), c.real(right))
    return finite(c, c.double_in(both.items[name == "mod"]))


def unary(c: Emitter, name: str, value: Value) -> Value:
    """neg, pos, invert or abs."""
    kind = kind_of(value)
    if folded := _folded(name, value):
        return folded
    if kind.is_float and name == "invert":
        c.give_up("it applies ~ to a float")
    if kind.is_float:
        operand = c.double_in(value)
        if name == "abs":
            return c.real(c.external("double", "llvm.fabs.f64", f"double {operand}"), kind)
        return c.real(c.op(f"fneg double {operand}"), kind) if name == "neg" else value
    if kind.is_numpy:
        return scalars.unary(c, name, value)
    if name == "abs":
        return calls.function(c, arithmetic.magnitude, exact(c, value))
    if name == "invert" and value.type.width == 1:
        return integer(c.arithmetic("xor", value.word, -1))
    return exact(c, value) if name == "pos" else integers.binary(c, "sub", number(-(name == "invert")), value)


def compared_type(is_numpy: bool) -> Number:
    return NUMPY[np.bool_] if is_numpy else BOOL


def compare(c: Emitter, name: str, left: Value, right: Value) -> Value:
    if folded := _folded(name, left, right):
        return folded
    is_numpy = kind_of(left).is_numpy or kind_of(right).is_numpy
    kind = compared_type(is_numpy)
    if is_whole(left) and is_whole(right):
        if np.bool_ in (kind_of(left).cls, kind_of(right).cls):  # beside which NumPy makes an int64 of an int
            left, right = (integers.narrowed(c, exact(c, each)) for each in (left, right))
        return c.boolean(integers.compare(c, name, exact(c, left), exact(c, right)), kind)
    common = scalars.result_type(c, "add", left, right) if is_numpy else FLOAT
    first, second = (scalars.as_double(c, each, common) for each in (left, right))
    for whole, operand in ((left, first), (right, second)):
        # Python compares exactly. Rounding the integer can only make a difference if the two then look equal.
        is_small = whole.known is not None and abs(whole.known) < 2**53
        if not c.layout.trusted and not is_numpy and is_whole(whole) and not is_small:
            differ = c.op(f"fcmp une double {first}, {second}")
            c.require(c.op(f"or i1 {differ}, {is_within(c, operand, 2.0**53)}"), _INEXACT)
    return c.boolean(c.op(f"fcmp {_FLOAT_RELATIONS[name]} double {first}, {second}"), kind)


def truth(c: Emitter, value: Value) -> str:
    if value.known is not None:
        return str(bool(value.known)).lower()
    if kind_of(value).is_float:
        return c.op(f"fcmp une double {c.double_in(value)}, 0.0")
    return c.is_nonzero(value.word) if value.type.width == 1 else integers.compare(c, "ne", value, number(0))


def converted(c: Emitter, value: Value, wanted: Number) -> Value:
    """For a field of our own classes, which keeps the type that it starts with."""
    if value.type == wanted or wanted == FLOAT:
        return value if value.type == wanted else to_float(c, value)

    def of(option: Value) -> Value:
        if not is_whole(option) or (wanted == BOOL and kind_of(option).cls not in (bool, np.bool_)):
            c.refuse(f"putting {describe(option.type)} in the place of {describe(wanted)}")
        return integers.narrowed(c, exact(c, option)) if wanted == INT else Value(BOOL, option.words)

    return cases(c, value, of)
