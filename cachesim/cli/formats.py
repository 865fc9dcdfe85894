import json

import click

from cachesim.cli import options


@click.command("formats", short_help="List the trace formats.")
@options.as_json
def command(as_json: bool) -> None:
    """List the trace formats that --format takes. It also takes your own adapter, FILE.toml."""
    from cachesim.output.formats import formats, formats_text

    print(json.dumps(formats(), indent=2) if as_json else formats_text())
