"""Decides which column of a table says what, from the options, the format, or the columns' usual names."""

from dataclasses import dataclass, field, replace

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.layouts import columns
from cachesim.trace.layouts.adapter import Adapter, Operations, Request
from cachesim.trace.layouts.table import Table
from cachesim.trace.options import TraceOptions

DEFAULT_PAGE_SIZE = 4096
USUAL_OPERATIONS = Operations(
    read=["r[asm]*", "rd", "read", "gets?", "load"],
    write=["w[sm]*", "wr", "write", "set", "put", "add", "replace", "update", "insert", "store"],
    other=["other"],
    skip=["d", "del", "delete", "remove", "trim", "discard", "unmap", "f", "flush", "sync"],
)


@dataclass
class Roles:
    """Positions of columns. A guess is a column taken for its name alone, which is dropped if it does not fit."""

    key: list[int] = field(default_factory=list)
    offset: int | None = None
    offset_unit: int = 1
    size: list[int] = field(default_factory=list)
    size_unit: int = 1
    volume: list[int] = field(default_factory=list)
    operation: int | None = None
    count: int | None = None
    time: int | None = None
    predictions: list[int] = field(default_factory=list)
    hex: list[int] = field(default_factory=list)
    codes: Operations = USUAL_OPERATIONS
    page_size: int | None = None
    guesses: set[str] = field(default_factory=set)
    note: str | None = None

    @property
    def positions(self) -> list[int]:
        single = (self.offset, self.operation, self.count, self.time)
        return sorted({*self.key, *self.size, *self.volume, *self.predictions, *(i for i in single if i is not None)})


def roles_in(table: Table, options: TraceOptions, with_time: bool) -> Roles:
    roles = _declared(table, table.adapter) if table.adapter else _usual(table)
    if options.key:
        is_in_bytes = roles.size_unit == 1
        roles = replace(roles, key=_named(table, *options.key), offset=None, volume=[], page_size=None)
        roles.size, roles.size_unit = roles.size if is_in_bytes else [], 1
        roles.guesses.add("size")
    elif options.offset:
        roles = replace(roles, key=[], offset=_named(table, options.offset)[0])
    elif not table.adapter:
        _choose_key_or_offset(table, roles)
    if options.size:
        roles.size = _named(table, options.size)
        roles.guesses.discard("size")
    if options.volume:
        roles.volume = _named(table, *options.volume)
    roles.size_unit = options.size_unit or roles.size_unit
    if roles.offset is not None:
        _settle_extents(table, roles, options)
    elif options.sector_size:
        raise CachesimError(
            f"{table.place}: `--sector-size` is for a block trace. Add `--offset COLUMN --size COLUMN`."
        )
    elif options.page_size and roles.page_size not in (None, options.page_size):
        raise CachesimError(
            f"{table.place}: it was split into pages of {roles.page_size} bytes. Convert the source again."
        )
    if options.ops != "all":
        roles.guesses.discard("operation")
        if roles.operation is None:
            raise CachesimError(f"{table.place}: no column tells reads from writes. Leave out `--ops`.")
    roles.page_size = options.page_size or roles.page_size
    roles.predictions = [position for name in options.predictions for position in _named(table, name)]
    return roles if with_time else replace(roles, time=None)


def _named(table: Table, *names: str) -> list[int]:
    if len(names) > 1 and ",".join(names) in table.names:
        names = (",".join(names),)
    return list(dict.fromkeys(columns.named(name, table.names, table.place) for name in names))


def _only(positions: list[int]) -> int | None:
    return positions[0] if len(positions) == 1 else None


def _declared(table: Table, adapter: Adapter) -> Roles:
    def one(name: str) -> int | None:
        return _named(table, name)[0] if name else None

    request: Request = adapter.request
    return Roles(
        key=_named(table, *request.key),
        offset=one(request.offset),
        offset_unit=request.offset_unit,
        size=_named(table, *request.size),
        size_unit=request.size_unit,
        volume=_named(table, *request.volume),
        operation=one(request.operation),
        count=one(request.count),
        time=_only(columns.matching(request.time, table.names)),
        hex=_named(table, *adapter.hex),
        codes=adapter.operations,
        page_size=adapter.page_size or None,
    )


def _usual(table: Table) -> Roles:
    sizes, operations = (columns.usual(role, table.names) for role in ("size", "operation"))
    return Roles(
        size=sizes if len(sizes) == 1 else [],
        volume=columns.usual("volume", table.names),
        operation=min(operations, key=lambda i: "op" not in table.names[i].lower(), default=None),
        time=_only(columns.usual("time", table.names)),
        guesses={"size", "operation"},
    )


def _choose_key_or_offset(table: Table, roles: Roles) -> None:
    names = table.names
    keys, offsets, sectors, blocks = (columns.usual(role, names) for role in ("key", "offset", "sector", "block"))
    if len(names) == 1:
        vars(roles).update(vars(Roles(key=[0])))
        return
    others = [i for role in ("time", "size", "operation") for i in columns.usual(role, names)]
    if not keys and len(others) == len(names) - 1:  # beside any other column, an 'id' may just number the rows
        keys = columns.usual("possible key", names)
    if len(offsets) == 1 and not keys:
        roles.offset = offsets[0]
        return
    as_extents = f"`--offset {names[sectors[0]]} --sector-size 512`" if sectors and roles.size else None
    if as_extents and (table.unit == "line" or sectors[0] not in keys):
        raise CachesimError(
            f"{table.place}: {quoted(names[sectors[0]])} and a size could be extents or objects. "
            f"Pass {as_extents} to split them into pages, or `--key {names[sectors[0]]}`."
        )
    if len(keys) != 1 or (offsets and roles.size):
        raise CachesimError(
            f"{table.place}: cannot tell which column identifies a page. Pass `--key COLUMN`, or "
            f"`--offset COLUMN --size COLUMN` for a block trace, or a `--format` ('cachesim formats'). "
            f"{columns.listing(names)}"
        )
    roles.key = keys
    roles.volume = [i for i in roles.volume if keys[0] in blocks or columns.plain(names[i]) == "volume"]
    if as_extents:
        roles.note = f"Each {quoted(names[keys[0]])} is read as one page. If the rows are extents, pass {as_extents}."


def _settle_extents(table: Table, roles: Roles, options: TraceOptions) -> None:
    roles.page_size = roles.page_size or DEFAULT_PAGE_SIZE
    roles.guesses.discard("size")
    roles.offset_unit = options.sector_size or roles.offset_unit
    if table.adapter:
        return
    if not roles.size:
        raise CachesimError(
            f"{table.place}: a block trace needs each extent's length. Pass `--size COLUMN`, or `--key`."
        )
    in_sectors = [
        i
        for i in (roles.offset, *roles.size)
        if i in columns.usual("sector", table.names) + columns.usual("sector count", table.names)
    ]
    if in_sectors and not options.sector_size:
        name = quoted(table.names[in_sectors[0]])
        raise CachesimError(f"{table.place}: {name} seems to count sectors. Pass `--sector-size 512`, or 1 for bytes.")
    if options.sector_size and not options.size_unit:
        if roles.size[0] in in_sectors:
            roles.size_unit = options.sector_size
        else:
            roles.guesses.add("size unit")
