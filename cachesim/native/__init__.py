"""Runs plain Python objects as machine code.

`layout` places an object's fields in one block of memory, `fingerprint` names the code that it can reach,
`bridge` compiles that code with Numba, and `kernel` stores, loads and calls the result.
"""
