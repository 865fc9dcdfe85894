"""What is said of the columns that a reading leaves out."""

from cachesim.base.errors import quoted
from cachesim.trace.containers import columns
from cachesim.trace.layouts.opening import Opened
from cachesim.trace.layouts.roles import Roles, as_extents, named_like
from cachesim.trace.options import TraceOptions

_LIKE_A_TIME = r".*(time|timestamp|date)|(time|ts)(s|ms|us|ns)|year|month|week|day|hour|minute|dt"


def described(opened: Opened, roles: Roles) -> dict[str, list[str]]:
    """The names of the columns in each role, and of the unused ones."""
    names, used = opened.table.names, roles.positions()
    found = roles.by_name | {"unused": [i for i in range(len(names)) if i not in used]}
    return {role: [names[i] for i in positions] for role, positions in found.items()}


def suspects(opened: Opened, roles: Roles) -> dict[int, str]:
    """The unused columns that could be part of a page's identity, each with the option that would make it so."""
    table, adapter, _ = opened
    cleared = {*roles.positions(), *named_like(_LIKE_A_TIME, table), *columns.usual("size", table.names)}
    if adapter and adapter.reader not in ("delimited", "jsonl"):
        cleared |= {*range(len(table.names) - table.from_folders)}
    for name in (*adapter.columns, *adapter.unused) if adapter else ():
        cleared |= {*columns.matching(name, table.names)}
    flag, chosen = ("--key", roles.key) if roles.offset is None else ("--volume", [])
    return {
        i: f"`{flag} {columns.as_argument([*roles.volume, i, *chosen], table.names)}`"
        for i in range(len(table.names))
        if i not in cleared
    }


def notes_on(opened: Opened, roles: Roles, options: TraceOptions) -> list[str]:
    table, notes = opened.table, []
    offsets = [table.names[i] for i in named_like(r".*offset(bytes)?", table) if i not in roles.positions()]
    is_guessed = roles.offset is None and not options.key and not opened.adapter
    if offsets and is_guessed and (cure := as_extents(table, roles.key)):
        notes.append(
            f"Column {quoted(offsets[0])} is not used, so each key is one page. If the rows are extents, pass {cure}."
        )
    if in_folders := [table.names[i] for i in roles.volume if i >= len(table.names) - table.from_folders]:
        notes.append(
            "Its folders are replayed one after another, "
            f"so the requests of each {quoted(in_folders[0])} come together. "
            "To replay them as they came, sort the rows by time into one file."
        )
    return notes
