from typing import Any

import click

from cachesim.base.messages import log
from cachesim.cli import options


@click.command("convert", short_help="Write any trace as plain Parquet.")
@click.argument("trace")
@click.option("-o", "--output", metavar="FILE.parquet", required=True, help="Where to write it.")
@options.reading
def command(trace: str, output: str, **given: Any) -> None:
    """Write a trace as plain Parquet, one request a row, for pandas, DuckDB or a faster next read."""
    from cachesim.questions.convert import convert
    from cachesim.store.announce import announce
    from cachesim.trace.options import TraceOptions

    announce(trace, convert(trace, output, TraceOptions.parse(**given)))
    log.info(f"Wrote {output}.")
