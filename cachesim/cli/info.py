import json
from typing import Any

import click

from cachesim.cli import options


@click.command("info", short_help="Describe a trace.")
@click.argument("trace")
@options.together(options.as_json, options.reading)
def command(trace: str, as_json: bool, **given: Any) -> None:
    """Describe a trace: its requests, pages and least possible miss ratio."""
    from cachesim.output.facts import fact_pairs
    from cachesim.output.text import pairs
    from cachesim.questions.info import info

    facts = info(trace, **given)
    print(json.dumps(facts, indent=2) if as_json else pairs(fact_pairs(facts)))
