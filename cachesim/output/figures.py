"""The look that all plots share, and how one is saved. matplotlib is slow to load, so only drawing imports it."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cachesim.base.errors import printable
from cachesim.base.files import StrPath, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, without its faint yellow. Markers and dashes tell lines apart where colours repeat.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
MARKERS = "osD^vP*X<>h"
DASHES = ("-", "-.", ":")
OPTIMUM: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a file's name is a $
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 3.5,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cachesim",
}


def label(text: str, width: int = 34) -> str:
    """A user's text, wrapped. A legend would drop one that starts with an underscore."""
    wrapped = "\n".join(textwrap.wrap(printable(text), width, max_lines=3, placeholder="…"))
    return " " + wrapped if wrapped.startswith("_") else wrapped


def line_style(index: int) -> dict[str, Any]:
    colour, dash = COLOURS[index % len(COLOURS)], DASHES[index // len(COLOURS) % len(DASHES)]
    return {"color": colour, "linestyle": dash, "marker": MARKERS[index % len(MARKERS)]}


def panels(count: int, height: float, columns: int = 1) -> tuple[Figure, list[Any]]:
    from matplotlib.figure import Figure

    rows = -(-count // columns)
    figure = Figure(figsize=(7.2, min(0.4 + rows * height, 200)), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def short(value: float) -> str:
    unit = next((unit for unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value >= unit[0]), (1, ""))
    return f"{value / unit[0]:.3g}{unit[1]}"


def counting(axis: Any, name: str, text: Callable[[float], str] = short) -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axis.set_label_text(name)
    axis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))
    axis.set_minor_formatter(NullFormatter())


@contextmanager
def _styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(draw: Callable[[], Figure], format: str) -> bytes:
    with _styled():
        draw().savefig(
            buffer := io.BytesIO(), format=format, dpi=200, metadata={"Date": None} if format == "svg" else None
        )
    return buffer.getvalue()


def save(draw: Callable[[], Figure], path: StrPath) -> None:
    content = rendered(draw, Path(path).suffix.lower()[1:])
    with replacing(path) as temporary:
        temporary.write_bytes(content)
