"""What readers hand on: batches of requests, and an account of the rows behind them."""

from collections import Counter
from dataclasses import dataclass, field

import pyarrow as pa

BATCH_ROWS = 1 << 18


@dataclass
class Batch:
    """One request a row. A page's identity is its values in all of `keys`."""

    keys: dict[str, pa.Array]

    def __len__(self) -> int:
        return len(next(iter(self.keys.values())))

    def head(self, count: int) -> "Batch":
        return Batch({name: column[:count] for name, column in self.keys.items()})


@dataclass
class Reading:
    """Filled in while a trace is read."""

    format: str = ""
    page_size: int | None = None
    rows: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
