"""Variables, and the Python objects that code refers to by name."""

import builtins
from typing import Any

from cachesim.native.compiler import loops, objects
from cachesim.native.compiler.emitter import Emitter, Frame, Variable
from cachesim.native.compiler.flow import cases
from cachesim.native.compiler.values import NOTHING, Value, number, pack
from cachesim.native.runtime.table import cure_for_value
from cachesim.native.state.layout import is_short_tuple
from cachesim.native.state.words import number_type
from cachesim.native.types import UNSET, UNUSABLE, Constant, Instance, Opaque, options_of

_SPENT = "a generator or function that is kept in a variable"


def constant(c: Emitter, thing: Any) -> Value:
    """Numbers are built into the code. What can change, such as a class's dict, becomes a part of the state."""
    if thing is None:
        return NOTHING
    if number_type(thing):
        return number(thing)
    if is_short_tuple(thing):
        return pack([constant(c, item) for item in thing], type(thing))
    kind = c.layout.type_of(thing)
    if isinstance(kind, Constant) or (isinstance(kind, Instance) and not kind.width):
        return Value(kind)
    if isinstance(kind, Opaque):
        c.refuse(kind.what, cure_for_value(kind.what))
    if c.layout.trusted:
        c.refuse(f"a global {type(thing).__name__}")
    return objects.load(c, Value(c.layout.globals), c.layout.adopt(thing))


def variable(c: Emitter, name: str) -> Variable | None:
    frame: Frame | None = c.frame
    while frame and name not in frame.names:
        frame = frame.enclosing
    return (frame.key, name) if frame else None


def is_one_shot(value: Value) -> bool:
    return any(isinstance(each, loops.Generator) for each in value.type.walk())


def bind(c: Emitter, name: str, value: Value) -> None:
    if (key := variable(c, name)) is None:
        c.refuse(f"setting the outer variable {name}", "keep it in a field")
    c.variables[key] = value


def look_up(c: Emitter, name: str) -> Value:
    if key := variable(c, name):
        return _local(c, key)
    function = c.frame.function
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    try:
        scope = function.__globals__ if name in function.__globals__ else vars(builtins)
        return constant(c, cells[name].cell_contents if name in cells else scope[name])
    except (KeyError, ValueError):
        c.give_up(f"{name} is not defined")


def _local(c: Emitter, key: Variable) -> Value:
    unset = f"{key[1]} has no value yet"
    if key not in c.variables:  # some path lacks it, so the next walk tracks whether it is set
        if key not in c.facts.maybe_unset:
            c.facts.maybe_unset.add(key)
            c.learned()
        c.give_up(unset)
    value = c.variables[key]
    if value.type is UNUSABLE:
        c.refuse(_SPENT, "write it where it is used")
    if c.frame.is_users and is_one_shot(value):
        if not isinstance(value.type, loops.Generator) or value.type.stores != c.stores:
            c.refuse(_SPENT, "write it where it is used, or make it a list")
        c.variables[key] = Value(UNUSABLE)
    if UNSET in options_of(value.type):
        return cases(c, value, lambda option: c.give_up(unset) if option.type is UNSET else option)
    return value
