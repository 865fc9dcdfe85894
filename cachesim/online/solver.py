"""Optima by SciPy's mixed-integer solver."""

from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from cachesim.online.contest import Optimum


def minimize(
    costs: Any,
    matrix: Any,
    at_least: Any,
    integer: Any,
    seconds: float,
    at_most: Any = np.inf,
    lower: Any = 0,
    upper: Any = 1,
) -> Optimum:
    """The least `costs @ x` with `at_least <= matrix @ x <= at_most`. The solution is None if none was found."""
    matrix = csc_array(matrix)
    # Before 1.15, SciPy hands these to its solver as they are, and that takes 32 bits.
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    result = milp(
        costs,
        constraints=LinearConstraint(matrix, at_least, at_most),
        integrality=np.broadcast_to(integer, len(costs)).astype(int),
        bounds=Bounds(lower, upper),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    x = None if result.x is None else np.where(integer, result.x.round(), result.x)
    if result.status == 0 and x is not None:
        return Optimum(float(f"{np.dot(costs, x):.12g}"), True, x)
    return Optimum(max(0.0, result.get("mip_dual_bound") or 0.0), False, x)
