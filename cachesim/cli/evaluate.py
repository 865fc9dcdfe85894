from typing import Any

import click

from cachesim.cli import options
from cachesim.cli.destinations import Destinations


@click.command("eval", short_help="Count each policy's misses at each size, beside the optimum.")
@click.argument("traces", metavar="TRACE...", nargs=-1, required=True)
@options.together(options.policies, options.sizes)
@click.option("--opt-size", metavar="SIZE", help="Compare with Belady at this size instead of each policy's own.")
@click.option("--hit-cost", metavar="TIME", help="What a hit costs, such as 100us.  [default: 0]")
@click.option("--miss-cost", metavar="TIME", help="What a miss costs in all, such as 8ms. Adds the mean cost.")
@click.option("--windows", metavar="N", type=int, help="Add the miss ratio in each of N stretches of the trace.")
@options.together(options.output, options.replay, options.reading)
def command(traces: tuple[str, ...], **given: Any) -> None:
    """Count each policy's misses at each size, beside the optimum.

    A TRACE is a file, a folder of its parts, - for standard input, or sample:sqlite. With no options, a standard
    set of policies is compared at 1% and 10% of the distinct pages.
    """
    from cachesim.output.tables import evaluation_text
    from cachesim.questions.evaluate import evaluate

    destinations = Destinations.take(given, traces)
    destinations.send(evaluate(traces, **given), evaluation_text, "ranking_plot")
