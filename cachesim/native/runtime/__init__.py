"""Python's containers and built-in functions, written in the Python that compiles.

This code is only ever compiled, into the kernels that use it. It tests no index, and its integers wrap unless it is
marked `exact`.
"""
