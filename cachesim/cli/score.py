from typing import Any

import click

from cachesim.cli import options
from cachesim.cli.destinations import Destinations


@click.command("score", short_help="Is my predictor good enough?")
@click.argument("trace")
@click.option("--predictor", metavar="SPEC", required=True, help="Such as column:name=COL, learned or file.py:Class.")
@options.together(options.baseline, options.sizes, options.output, options.replay, options.reading)
def command(trace: str, **given: Any) -> None:
    """Rate a predictor by its errors, and by the misses of three policies that follow it."""
    from cachesim.output.tables import evaluation_text
    from cachesim.questions.score import score

    destinations = Destinations.take(given, [trace])
    destinations.send(score(trace, **given), evaluation_text, "ranking_plot")
