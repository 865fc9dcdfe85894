"""Some rows of a table, with a verdict on each."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

BATCH_ROWS = 1 << 18


def mask(flags: pa.Array) -> np.ndarray:
    return np.asarray((flags.fill_null(False) if flags.null_count else flags).to_numpy(zero_copy_only=False))


@dataclass
class Rows:
    """Some rows of a table. Each is used, skipped for a reason, or bad; the first verdict on a row stands."""

    columns: dict[int, pa.Array]
    numbers: np.ndarray  # of the lines, rows or records, from 1
    skips: list[tuple[np.ndarray, str]] = field(default_factory=list)
    faults: list[tuple[np.ndarray, Callable[[int], str]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.usable = np.ones(len(self.numbers), bool)

    def skip(self, which: np.ndarray, reason: str) -> None:
        if (new := which & self.usable).any():
            self.skips.append((new, reason))
            self.usable &= ~new

    def reject(self, which: np.ndarray, cause: Callable[[int], str]) -> None:
        if (new := which & self.usable).any():
            self.faults.append((new, cause))
            self.usable &= ~new
