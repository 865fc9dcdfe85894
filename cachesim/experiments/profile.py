"""What a trace is like, before any policy."""

from typing import Any

from cachesim.base.errors import plural
from cachesim.base.messages import log
from cachesim.base.units import format_bytes
from cachesim.store.load import load, name_of
from cachesim.store.prepared import Prepared
from cachesim.trace.options import TraceOptions


def announce(name: str, facts: dict[str, Any]) -> None:
    """Say in one line what was read."""
    pages = f", pages of {format_bytes(facts['page_size'])}" if facts["page_size"] else ""
    skipped = "; ".join(f"{count:,} {why}" for why, count in facts["skipped"].items())
    log.info(
        f"{name}: {facts['format']}{pages}, {plural(facts['rows'], 'row')} read, "
        f"{plural(facts['requests'], 'request')}, " + (f"rows skipped: {skipped}" if skipped else "no rows skipped")
    )
    for note in facts["notes"]:
        log.warning(note)
    if facts["size_fault"]:
        log.warning(f"Sizes are not used: {facts['size_fault']}.")


def load_and_announce(trace: Any, options: TraceOptions) -> Prepared:
    prepared = load(trace, options)
    announce(name_of(trace), prepared.facts)
    return prepared


def facts_of(name: str, trace: Prepared) -> dict[str, Any]:
    return {
        "trace": name,
        "format": trace.facts["format"],
        "page_size": trace.page_size,
        "rows": trace.facts["rows"],
        "skipped_rows": sum(trace.facts["skipped"].values()),
        "skipped": trace.facts["skipped"],
        "requests": trace.requests,
        "distinct_pages": trace.pages,
        **{fact: trace.facts[fact] for fact in ("reads", "writes", "volumes", "bytes")},
        "requested_once": trace.facts["requested_once"],
        "requested_once_share": trace.facts["requested_once"] / trace.pages,
        "min_miss_ratio": trace.pages / trace.requests,
    }


def info(trace: Any, **reading: Any) -> dict[str, Any]:
    return facts_of(name_of(trace), load_and_announce(trace, TraceOptions.parse(**reading)))
