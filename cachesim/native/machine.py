"""From LLVM IR to machine code, and from machine code to a function. Loading needs no Numba."""

import ctypes
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

Entry = Callable[[int, Any], int]
_engines: list[Any] = []  # they own the loaded code


class NotCompilable(Exception):
    """The code is valid Python but needs the interpreter. The message says why."""


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def description() -> str:
    """All that stored machine code depends on, apart from its source."""
    return repr((llvmlite.__version__, llvm.get_process_triple(), _processor()))


def _target_machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


def _entry(function: str, size: int, scalar_words: Sequence[int]) -> str:
    """Runs `function` on a private copy of the block. No array can alias that, so fields stay in registers."""

    def copy(word: int, source: str, target: str) -> str:
        return f"""
          %{source}.from{word} = getelementptr i64, ptr %{source}, i64 {word}
          %{target}.to{word} = getelementptr i64, ptr %{target}, i64 {word}
          %{source}{word} = load i64, ptr %{source}.from{word}
          store i64 %{source}{word}, ptr %{target}.to{word}"""

    return f"""
        declare i32 @"{function}"(ptr, ptr, ptr)
        define i32 @entry(ptr %block, ptr %error) {{
          %result = alloca ptr
          %local = alloca [{size + 1} x i64]
          {"".join(copy(word, "block", "local") for word in range(size))}
          %status = call i32 @"{function}"(ptr %result, ptr %error, ptr %local)
          {"".join(copy(word, "local", "block") for word in scalar_words)}
          ret i32 %status
        }}"""


def assemble(code: str, function: str, size: int, scalar_words: Sequence[int]) -> bytes:
    """An object file whose `entry(block, error)` runs `function` and returns its status."""
    machine = _target_machine()
    # Numba declares signed overflow impossible; hashes rely on it wrapping.
    module = llvm.parse_assembly(re.sub(r"\b(add|sub|mul) nsw\b", r"\1", code))
    wrapper = llvm.parse_assembly(_entry(function, size, scalar_words))
    wrapper.triple, wrapper.data_layout = module.triple, module.data_layout
    module.link_in(wrapper)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != "entry":
            value.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    _check_self_contained(module)
    return bytes(machine.emit_object(module))


def _check_self_contained(module: Any) -> None:
    """A later process loads this code without Numba, so it may call the C maths library and nothing else."""
    if "numba.dynamic.globals" in str(module):
        raise NotCompilable("it reads a large global array; keep that in a field")
    process = ctypes.CDLL(None)
    for value in (*module.functions, *module.global_variables):
        outside = value.is_declaration and not value.name.startswith("llvm.")
        if outside and (value.name.startswith(("Py", "_Py", "numba", "NRT")) or not hasattr(process, value.name)):
            raise NotCompilable(f"it needs the Python runtime ({value.name}), as print and global generators do")


def load(object_file: bytes) -> Entry:
    """The entry as a C function, which runs without the interpreter's lock."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    _engines.append((engine, object_file))
    return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)(engine.get_function_address("entry"))


def assemble_elsewhere(*arguments: Any) -> bytes:
    """`assemble` in another process, since llvmlite lets one thread in at a time."""
    with suppress(OSError, subprocess.CalledProcessError):
        command = [sys.executable, "-P", __file__]
        return subprocess.run(command, input=pickle.dumps(arguments), capture_output=True, check=True).stdout
    return assemble(*arguments)


if __name__ == "__main__":
    sys.stdout.buffer.write(assemble(*pickle.load(sys.stdin.buffer)))
