from typing import Unpack

from cachesim.base.messages import log
from cachesim.cli.flags import Trace
from cachesim.cli.options import OutputFlag
from cachesim.trace.options import ReadingOptions, TraceOptions


class Flags(OutputFlag, ReadingOptions):
    pass


def command(trace: Trace, **options: Unpack[Flags]) -> None:
    """Write a trace as plain Parquet, one request a row, for pandas, DuckDB or a faster next read."""
    from cachesim.questions.convert import convert
    from cachesim.store.announce import announce
    from cachesim.store.load import name_of

    announce(name_of(trace), convert(trace, options["output"], TraceOptions.parse(options)))
    log.info(f"Wrote {options['output']}.")
