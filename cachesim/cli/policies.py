import json

import click

from cachesim.cli import options


@click.command("policies", short_help="List the policies.")
@options.as_json
def command(as_json: bool) -> None:
    """List the policies, with their parameters, guarantees and sources."""
    from cachesim.output.catalogue import catalogue, catalogue_text

    print(json.dumps(catalogue("policy"), indent=2) if as_json else catalogue_text())
