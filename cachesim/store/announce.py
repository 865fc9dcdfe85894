"""Tells the user what was read."""

from typing import Any

from cachesim.base.errors import plural
from cachesim.base.messages import log
from cachesim.base.units import format_bytes
from cachesim.store.load import load, name_of
from cachesim.store.prepared import Prepared
from cachesim.trace.options import TraceOptions


def column_pairs(columns: dict[str, list[str]], most: int = 12) -> list[tuple[str, str]]:
    """Each role that some columns have, and their names."""
    return [
        (
            "not used" if role == "unused" else role,
            ", ".join(name[:40] or "(no name)" for name in names[:most])
            + f" and {len(names) - most} more" * (len(names) > most),
        )
        for role, names in columns.items()
        if names
    ]


def announce(name: str, facts: dict[str, Any]) -> None:
    """Say in one line what was read."""
    pages = f", pages of {format_bytes(facts['page_size'])}" if facts["page_size"] else ""
    skipped = "; ".join(f"{count:,} {why}" for why, count in facts["skipped"].items())
    log.info(
        f"{name}: {facts['format']}{pages}, {plural(facts['rows'], 'row')} read, "
        f"{plural(facts['requests'], 'request')}, "
        + (f"rows skipped: {skipped}" if skipped else "no rows skipped")
        + f". Columns: {'; '.join(f'{role} = {names}' for role, names in column_pairs(facts['columns']))}"
    )
    for note in facts["notes"]:
        log.warning(note)
    if facts["size_fault"]:
        log.warning(f"Sizes are not used: {facts['size_fault']}.")


def load_and_announce(trace: Any, options: TraceOptions) -> Prepared:
    prepared = load(trace, options)
    announce(name_of(trace), prepared.facts)
    return prepared
