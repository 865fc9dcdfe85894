"""From Python's syntax trees to LLVM IR, with every call inlined.

One walk over the code both infers types and writes IR. When it widens a type that earlier code relied on, the walk is
repeated. Whatever is not known to behave as in CPython becomes an exit that asks for the interpreter.
"""
