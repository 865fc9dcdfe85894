"""The trace formats, described from their adapters."""

from typing import Any

from cachesim.output.text import pairs
from cachesim.trace.layouts.adapter import GENERIC, Adapter, built_in


def _told_by(adapter: Adapter) -> list[str]:
    signs = adapter.recognise
    has_rows = signs.rows or signs.magic or adapter.name == "keys"
    return [*signs.endings, *["header"] * bool(signs.header), *["first rows"] * bool(has_rows)]


def formats() -> list[dict[str, Any]]:
    generic = [(name, description, ["content"], None, True) for name, description in GENERIC.items()]
    declared = [
        (each.name, each.description, _told_by(each), each.documented_in, each.tried_on_real_file)
        for each in built_in().values()
    ]
    keys = ("name", "description", "recognised_by", "documented_in", "tried_on_real_file")
    return [dict(zip(keys, values, strict=True)) for values in generic + declared]


def formats_text() -> str:
    def describe(entry: dict[str, Any]) -> str:
        told = f"Told by {', '.join(entry['recognised_by'])}." if entry["recognised_by"] else "Needs --format."
        return f"{entry['description']}. {told}{'' if entry['tried_on_real_file'] else ' Not tried on a real file.'}"

    return pairs([(entry["name"], describe(entry)) for entry in formats()])
