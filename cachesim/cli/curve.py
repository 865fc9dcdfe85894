from typing import Any

import click

from cachesim.cli import options
from cachesim.cli.destinations import Destinations


@click.command("curve", short_help="How large must the cache be?")
@click.argument("trace")
@options.together(options.policies, options.sizes)
@click.option("--sample", metavar="P%", help="Estimate from this share of the pages, such as 1%.")
@click.option("--target", metavar="P%", help="Find the smallest size that reaches this miss ratio.")
@options.together(options.output, options.replay, options.reading)
def command(trace: str, **given: Any) -> None:
    """Miss ratio against cache size.

    By default: lru, s3-fifo, arc and the optimum, at about 20 sizes on a log scale.
    """
    from cachesim.output.tables import curve_text
    from cachesim.questions.curve import curve

    destinations = Destinations.take(given, [trace])
    destinations.send(curve(trace, **given), curve_text, "curve_plot")
