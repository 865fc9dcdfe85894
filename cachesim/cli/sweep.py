from typing import Any

import click

from cachesim.cli import options
from cachesim.cli.destinations import Destinations


@click.command("sweep", short_help="How good must advice be before it pays?")
@click.argument("trace")
@options.listed("-p", "--policy", metavar="SPEC", help="The policy.  [default: one-strike:resets=false]")
@click.option("--vary", metavar="PARAM[=V1,V2,...]", help="A numeric parameter.  [default: epsilon, alpha or sigma]")
@options.together(options.baseline, options.sizes, options.output, options.replay, options.reading)
def command(trace: str, **given: Any) -> None:
    """Misses against the quality of advice, or any numeric parameter, and the value that breaks even."""
    from cachesim.output.tables import sweep_text
    from cachesim.questions.sweep import sweep

    destinations = Destinations.take(given, [trace])
    destinations.send(sweep(trace, **given), sweep_text, "sweep_plot")
