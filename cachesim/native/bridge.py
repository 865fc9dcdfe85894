"""Teaches Numba our objects and turns their methods into LLVM IR. No other module touches Numba.

An object is a bare pointer into its layout's block: no reference counts, and every call inlines.
"""

import inspect
import operator
import re
import warnings
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, errors
from numba.core import typed_passes as typed
from numba.core import untyped_passes as untyped
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.ir import SetAttr
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, fold_arguments, signature
from numba.extending import infer_getattr, lower_builtin, models, register_model, type_callable

from cachesim.native import instructions, primitives
from cachesim.native.fingerprint import fingerprint, is_ours
from cachesim.native.layout import Array, Buffer, Kind, Scalar, Shape, Unsupported
from cachesim.native.machine import NotCompilable

_WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


class ObjectType(types.Type):
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        super().__init__(f"{shape.cls.__name__}_{shape.digest}")


class BufferType(types.Type):
    """A memoryview. Items read as 64-bit numbers, and an index is never negative."""

    def __init__(self, dtype: str) -> None:
        self.stored = getattr(types, dtype)
        self.item = types.float64 if dtype.startswith("float") else types.int64
        super().__init__(f"memoryview_{dtype}")


register_model(ObjectType)(models.OpaqueModel)


@register_model(BufferType)
class _BufferModel(models.StructModel):
    def __init__(self, manager: Any, buffer: BufferType) -> None:
        super().__init__(manager, buffer, [("data", types.CPointer(buffer.stored)), ("length", types.int64)])


def _type_of(kind: Kind) -> Any:
    if isinstance(kind, Scalar):
        return _SCALARS[kind.type]
    if isinstance(kind, Buffer):
        return BufferType(kind.dtype)
    if isinstance(kind, Array):
        return types.Array(numba.from_dtype(kind.dtype), kind.dimensions, "C")
    assert isinstance(kind, Shape)
    return ObjectType(kind)


# Functions


class _Unoptimized(JITCodeLibrary):
    """Numba would optimize and assemble each method apart; we do both once, for the whole kernel."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Brief(compiler.CompilerBase):
    """The passes that our own plain functions need. Numba's full list takes twice as long."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("brief")
        for each in (
            *(untyped.TranslateByteCode, untyped.FixupArgs, untyped.IRProcessing, untyped.GenericRewrites),
            *(typed.NopythonTypeInference, typed.IRLegalization, typed.NativeLowering, typed.NoPythonBackend),
        ):
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _Compiler:
    """What one kernel's functions share. Checked code tests every index and divisor."""

    def __init__(self) -> None:
        self.checked = False
        self._done: dict[tuple[str, tuple[Any, ...], bool], Any] = {}

    def function(self, function: FunctionType, arguments: tuple[Any, ...]) -> Any:
        reach = fingerprint(function)
        key = reach.digest, arguments, self.checked
        if key in self._done and self._done[key] is None:
            raise NotCompilable(f"{function.__qualname__} is recursive")
        if key not in self._done:
            for helper in reach.functions:
                _declare_helper(helper)
            self._done[key] = None
            try:
                self._done[key] = self._compile(function, arguments)
            finally:
                if self._done[key] is None:
                    del self._done[key]
        return self._done[key]

    def _compile(self, function: FunctionType, arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
        flags.nrt = False
        flags.boundscheck = self.checked
        flags.error_model = "python" if self.checked else "numpy"
        target = cpu_target.target_context
        library = _Unoptimized(target.codegen(), function.__name__)
        pipeline = _Brief if is_ours(function) else compiler.Compiler
        compilation = pipeline(cpu_target.typing_context, target, library, arguments, None, flags, {})
        try:
            result = compilation.compile_extra(function)
        except NotCompilable:
            raise
        except Exception as error:  # Numba reports unsupported Python with errors of many classes
            raise NotCompilable(f"{function.__qualname__}: {_gist(error)}") from error
        _check_assignments(compilation.state)
        return result


def _gist(error: Exception) -> str:
    """The line of a Numba error that names the cause."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    if "NRT required" in text:
        return "it creates an array, list or string while it runs"
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    return re.sub(r"_[0-9a-f]{24}", "", lines[0])[:160] if lines else type(error).__name__


def _check_assignments(state: Any) -> None:
    """Numba would silently truncate a float stored into an integer field."""
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(SetAttr):
            owner, value = state.typemap[statement.target.name], state.typemap[statement.value.name]
            if isinstance(owner, ObjectType):
                kind, _ = owner.shape.fields.get(statement.attr, (None, 0))
                name = f"{owner.shape.cls.__name__}.{statement.attr}"
                if not isinstance(kind, Scalar):
                    raise NotCompilable(f"{name} is replaced while it runs")
                if kind.type is bool and not isinstance(value, types.Boolean):
                    raise NotCompilable(f"{name} starts as True or False and later holds a number")
                if kind.type is int and not isinstance(value, types.Integer | types.Boolean):
                    raise NotCompilable(f"{name} starts as an integer and later holds {value}; start it as 0.0")


_compiler = _Compiler()


def _call(context: Any, builder: Any, function: FunctionType, arguments: Any, values: Any) -> Any:
    result = _compiler.function(function, tuple(arguments))
    context.add_linking_libs([result.library])
    return context.call_internal(builder, result.fndesc, result.signature, values)


@cache
def _template(function: FunctionType, is_method: bool, takes_self: bool) -> type:
    """How to type and emit a call of one Python function."""
    parameters = inspect.signature(function)
    if takes_self:
        parameters = parameters.replace(parameters=list(parameters.parameters.values())[1:])

    class Call(AbstractTemplate):
        key = (function, is_method, takes_self)

        def generic(self, args: Any, kws: Any) -> Any:
            given = fold_arguments(
                parameters, args, kws, lambda _, __, t: types.unliteral(t), lambda _, __, v: numba.typeof(v), None
            )
            result = _compiler.function(function, (self.this, *given) if takes_self else given)
            call = signature(result.signature.return_type, *given, recvr=self.this if takes_self else None)
            return call.replace(pysig=parameters)

    @lower_builtin(Call.key, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return _call(context, builder, function, call.args, values)

    return Call


@cache
def _declare_helper(function: FunctionType) -> None:
    """Let compiled code call a plain function."""
    typing = cpu_target.typing_context
    typing.refresh()
    if typing._get_global_type(function) is None:
        typing.insert_global(function, types.Function(_template(function, False, False)))


# Fields


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, owner: ObjectType, name: str) -> Any:
        cls = owner.shape.cls
        if name in owner.shape.fields:
            kind, _ = owner.shape.fields[name]
            if isinstance(kind, Unsupported):
                raise NotCompilable(f"{cls.__name__}.{name} is {kind.what}")
            return _type_of(kind)
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, FunctionType):
            return types.BoundFunction(_template(member, True, True), owner)
        if isinstance(member, staticmethod):
            return types.BoundFunction(_template(member.__func__, True, False), owner)
        if isinstance(member, property) and isinstance(member.fget, FunctionType):
            return _compiler.function(member.fget, (owner,)).signature.return_type
        if type(member) in _SCALARS:
            return _SCALARS[type(member)]
        raise NotCompilable(f"{cls.__name__}.{name} is not a number, array or object that __init__ sets")


def _word(builder: Any, block: Any, offset: int, as_type: Any = _WORD) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(8 * offset)]), as_type.as_pointer())


@lower_getattr_generic(ObjectType)
def _load_field(context: Any, builder: Any, owner: ObjectType, block: Any, name: str) -> Any:
    if name not in owner.shape.fields:
        member = inspect.getattr_static(owner.shape.cls, name)
        if isinstance(member, property) and isinstance(member.fget, FunctionType):
            return _call(context, builder, member.fget, (owner,), [block])
        return context.get_constant(_SCALARS[type(member)], member)
    kind, offset = owner.shape.fields[name]
    field = _type_of(kind)
    if isinstance(kind, Shape):
        return builder.gep(block, [_WORD(8 * offset)])
    if field == types.boolean:
        return cgutils.is_not_null(builder, builder.load(_word(builder, block, offset)))
    if not isinstance(kind, Array):
        return builder.load(_word(builder, block, offset, context.get_value_type(field)))
    item = context.get_data_type(field.dtype)
    shape = [builder.load(_word(builder, block, offset + 1 + axis)) for axis in range(kind.dimensions)]
    strides = [_WORD(kind.dtype.itemsize)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field)(context, builder)
    data = builder.load(_word(builder, block, offset, item.as_pointer()))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@lower_setattr_generic(ObjectType)
def _store_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    if name in call.args[0].shape.fields:  # any other store is refused by _check_assignments
        kind, offset = call.args[0].shape.fields[name]
        value = context.cast(builder, values[1], call.args[1], _type_of(kind))
        if kind == Scalar(bool):
            value = builder.zext(value, _WORD)
        builder.store(value, _word(builder, values[0], offset, value.type))


# Memoryviews and primitives


def _is_whole(value: Any) -> bool:
    return isinstance(value.type if isinstance(value, types.Optional) else value, types.Integer | types.Boolean)


def _builtin(function: Any, typer: Callable[..., Any], *accepts: Any) -> Callable[[Any], Any]:
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *accepts)


def _item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], call.args[1], types.int64)
    if _compiler.checked:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, builder.extract_value(values[0], 1))):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.gep(builder.extract_value(values[0], 0), [index], inbounds=True)


def _if_indexed(buffer: Any, index: Any) -> Any:
    return buffer.item if isinstance(buffer, BufferType) and _is_whole(index) else None


@_builtin(operator.getitem, _if_indexed, BufferType, types.Any)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return context.cast(
        builder, builder.load(_item(context, builder, call, values)), call.args[0].stored, call.return_type
    )


@_builtin(operator.setitem, lambda b, i, v: _if_indexed(b, i) and types.none, BufferType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    builder.store(
        context.cast(builder, values[2], call.args[2], call.args[0].stored), _item(context, builder, call, values)
    )
    return context.get_dummy_value()


@_builtin(len, lambda buffer: types.int64 if isinstance(buffer, BufferType) else None, BufferType)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@_builtin(primitives.prefetch, lambda buffer, index: types.none, BufferType, types.Integer)
def _prefetch(context: Any, builder: Any, call: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], call.args[1], types.int64)
    instructions.prefetch(builder, builder.gep(builder.extract_value(values[0], 0), [index]))
    return context.get_dummy_value()


@_builtin(primitives.float_bits, lambda value: types.int64, types.float64)
@_builtin(primitives.bits_float, lambda value: types.float64, types.int64)
def _reinterpret(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(call.return_type))


def _on_words(function: FunctionType, emit: Callable[..., Any]) -> None:
    """Declare a primitive that takes and gives 64-bit integers."""

    def typer(first: Any, second: Any = types.int64, third: Any = types.int64) -> Any:
        return types.int64 if all(map(_is_whole, (first, second, third))) else None

    @_builtin(function, typer, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return emit(
            builder, *(context.cast(builder, v, t, types.int64) for v, t in zip(values, call.args, strict=True))
        )


for _function, _emit in instructions.ON_WORDS.items():
    _on_words(_function, _emit)


def translate(shape: Shape, checked: bool) -> tuple[str, str]:
    """The IR of the object's `run` method with all that it calls, and the name of that function."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.NumbaWarning)
        cpu_target.target_context.refresh()
        _compiler.checked = checked
        result = _compiler.function(inspect.getattr_static(shape.cls, "run"), (ObjectType(shape),))
        result.library._ensure_finalized()
        return result.library.get_llvm_str(), result.fndesc.mangled_name
