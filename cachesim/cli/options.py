"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def listed(*names: str, metavar: str, help: str) -> Decorator:
    """An option that may repeat. It arrives as a list, or None if absent."""
    return click.option(
        *names, metavar=metavar, help=help, multiple=True, callback=lambda _, __, given: list(given) or None
    )


policies = listed(
    "-p",
    "--policy",
    "policies",
    metavar="SPEC,...",
    help="name[:param=value]... or file.py:Class. See 'cachesim policies'.",
)
sizes = listed(
    "-k",
    "--cache-size",
    "sizes",
    metavar="SIZE,...",
    help="Pages (1000), a share of the pages (10%) or bytes (256MiB).",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
output = together(
    as_json,
    click.option("-o", "--output", metavar="FILE", help="Also save as .csv, .parquet or .json."),
    click.option("--plot", metavar="FILE", help="Also draw as .png, .svg or .pdf."),
)
baseline = click.option(
    "--baseline", metavar="SPEC", help="What to beat.  [default: the best deployable default policy]"
)
runs = together(
    click.option("--runs", metavar="N", type=int, default=5, show_default=True, help="Runs of each randomized policy."),
    click.option(
        "--seed", metavar="S", type=int, default=0, show_default=True, help="The same seed, the same results."
    ),
)
replay = together(
    runs,
    click.option("--warmup", metavar="N|P%", help="Replay these first requests without counting them."),
    click.option("--jobs", metavar="N", type=int, help="Cells to run at once.  [default: all cores]"),
    click.option("--resume", is_flag=True, help="Reuse the cells that an interrupted run finished."),
    click.option("--cluster", metavar="ADDRESS", help="Run cells on Dask: tcp://HOST:PORT, or local."),
)
reading = together(
    click.option("--format", metavar="NAME|FILE.toml", help="If it cannot be told. See 'cachesim formats'."),
    click.option("--key", metavar="COLUMN,...", help="The columns that identify a page: names, or numbers from 1."),
    click.option("--size", metavar="COLUMN", help="Each object's size, or with --offset each extent's length."),
    click.option("--offset", metavar="COLUMN", help="Read a block trace: each row is an extent that starts here."),
    click.option("--volume", metavar="COLUMN,...", help="The disk or file that an offset belongs to."),
    click.option("--sector-size", metavar="BYTES", help="The unit of --offset.  [default: 1]"),
    click.option("--size-unit", metavar="BYTES", help="The unit of --size.  [default: 1]"),
    click.option("--page-size", metavar="BYTES", help="The size of a page.  [default: 4KiB for a block trace]"),
    click.option("--ops", metavar="read|write|all", help="The operations that count as requests.  [default: all]"),
    click.option("--delimiter", metavar="CHAR", help="What separates fields: a character, tab, space or none."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--limit", metavar="N", help="Use only the first N requests."),
    click.option("--skip-bad-rows", is_flag=True, help="Skip and count malformed rows instead of stopping."),
)
