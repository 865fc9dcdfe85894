"""Runs plain Python objects as machine code, with CPython's results.

`state` places the objects in memory, `compiler` turns their methods into LLVM IR with `runtime` standing in for
Python's containers, `machine` assembles that, and `kernel` stores, loads and calls the result.
"""
