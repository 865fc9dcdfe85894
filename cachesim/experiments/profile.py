"""What a trace is like, before any policy."""

from typing import Any

from cachesim.base.errors import plural
from cachesim.base.units import format_bytes
from cachesim.trace.load import load, name_of
from cachesim.trace.options import TraceOptions
from cachesim.trace.prepared import Prepared


def describe_reading(name: str, trace: Prepared) -> str:
    facts = trace.facts
    pages = f", pages of {format_bytes(trace.page_size)}" if trace.page_size else ""
    skipped = ", ".join(f"{count:,} {why}" for why, count in facts["skipped"].items())
    return (
        f"{name}: {facts['format']}{pages}; {plural(facts['rows'], 'row')} read, "
        f"{plural(trace.requests, 'request')} to {plural(trace.pages, 'page')}; "
        + (f"rows skipped: {skipped}" if skipped else "no rows skipped")
    )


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
        "requested_once": trace.facts["requested_once"],
        "requested_once_share": trace.facts["requested_once"] / trace.pages,
        "min_miss_ratio": trace.pages / trace.requests,
    }


def info(trace: Any, **reading: Any) -> dict[str, Any]:
    return facts_of(name_of(trace), load(trace, TraceOptions.parse(**reading)))
