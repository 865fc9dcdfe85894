"""What a trace is like, before any policy."""

from typing import Any

from cachesim.store.announce import load_and_announce
from cachesim.store.load import name_of
from cachesim.store.prepared import Prepared
from cachesim.trace.options import ReadingOptions, TraceOptions


def facts_of(name: str, trace: Prepared) -> dict[str, Any]:
    return {
        "trace": name,
        "format": trace.facts["format"],
        "columns": trace.facts["columns"],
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


def info(trace: Any, options: ReadingOptions) -> dict[str, Any]:
    return facts_of(name_of(trace), load_and_announce(trace, TraceOptions.parse(options)))
