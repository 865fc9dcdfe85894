"""Finding a table's columns by what the user typed, or by their usual names."""

import re
from collections.abc import Sequence

from cachesim.base.errors import CachesimError, did_you_mean, printable, quoted

USUAL = {
    "key": "key page pageid pageno block blockid blockno objid objectid object obj lba lbn id item itemid url uri",
}


def plain(name: str) -> str:
    """'Object ID', 'object_id' and 'objectId' are one name."""
    return re.sub(r"[\W_]+", "", name.lower())


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(printable(name[:40]) for name in names[:30])
    return f"The columns are: {shown}{', ...' if len(names) > 30 else ''}."


def named(asked: str, names: Sequence[str], place: str) -> int:
    """The position of a column given by name, in any case, or by number from 1."""
    for same in (str, lambda name: name.strip().lower(), plain):
        found = [i for i, name in enumerate(names) if same(name) == same(asked) != ""]
        if len(found) == 1:
            return found[0]
        if found:
            raise CachesimError(f"{place}: several columns are named {quoted(asked)}. Give its number, from 1.")
    if asked.strip().isdecimal() and len(asked) < 10 and 1 <= int(asked) <= len(names):
        return int(asked) - 1
    endings = [name for name in names if name.lower().endswith("." + asked.lower())]
    hint = did_you_mean(endings[0] if endings else asked, names)
    raise CachesimError(
        f"{place}: no column {quoted(asked)}. {hint + ' ' if 'mean' in hint[:12] else ''}{listing(names)}"
    )


def usual(role: str, names: Sequence[str]) -> list[int]:
    """The positions of the columns that have one of the role's usual names."""
    return [i for i, name in enumerate(names) if plain(name) in USUAL[role].split()]
