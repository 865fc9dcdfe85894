from typing import Any

import click

from cachesim.cli import options
from cachesim.cli.destinations import Destinations


@click.group("online", short_help="The papers' other online problems.")
def command() -> None:
    """The papers' other online problems, each beside its optimum. Without -a, all algorithms that apply are run."""


def _subcommand(name: str, source: str, summary: str, algorithms: str, *own: options.Decorator) -> None:
    @command.command(name, help=summary, short_help=summary.partition(". ")[0].rstrip(".") + ".")
    @click.argument("source", metavar=source)
    @options.listed("-a", "--algorithm", "algorithms", metavar="SPEC,...", help=algorithms)
    @options.together(options.runs, options.output, *own)
    def run(source: str, **given: Any) -> None:
        from cachesim.online.contest import solve
        from cachesim.output.tables import online_text

        destinations = Destinations.take(given, [source, given.get("metric"), given.get("pairs")])
        destinations.send(solve(name.replace("-", "_"), source, **given), online_text, "online_plot")


_time_limit = click.option("--time-limit", metavar="SECONDS", type=float, help="For the optimum.  [default: 30]")
_TASKS, _HEDGE = "unif-mts:alpha=A, traversal.", "cover-hedge:epsilon=E[:bad=worst]"

_subcommand(
    "retention",
    "TRACE",
    "How long to keep a page: ski rental. Keeping it costs 1 for each request that passes.",
    "break-even, randomized, ttl:t=T, best-ttl.",
    click.option("--fetch-cost", metavar="B", type=int, required=True, help="What fetching a page costs."),
    options.reading,
)
_subcommand(
    "mts",
    "COSTS",
    "A metrical task system. COSTS is a table with a column for each state and a row for each task.",
    _TASKS,
    click.option("--metric", metavar="FILE", help="A square table of distances.  [default: all 1]"),
)
_subcommand(
    "switching",
    "TRACE",
    "Whether changing policy at run time could pay. A model: each policy keeps its own cache.",
    _TASKS,
    options.policies,
    click.option(
        "-k", "--cache-size", metavar="SIZE", default="10%", show_default=True, help="Of each policy's cache."
    ),
    click.option("--switch-cost", metavar="MISSES", type=float, help="Of one change.  [default: the cache size]"),
    click.option("--windows", metavar="N", type=int, help="The number of tasks.  [default: 100]"),
    options.reading,
)
_subcommand(
    "set-cover",
    "FILE",
    "Set cover. FILE is in OR-Library's scp format.",
    "greedy, set-hedge:epsilon=E[:bad=worst], rand-sc:alpha=A, parallel:alpha=A:epsilon=E.",
    click.option("--unweighted", is_flag=True, help="Give every set the cost 1."),
    click.option("--shuffle", is_flag=True, help="Let the elements arrive in a random order."),
    _time_limit,
)
_subcommand(
    "facility",
    "FILE",
    "Facility location. FILE is in OR-Library's cap format, or a CSV of points.",
    f"greedy, {_HEDGE}.",
    click.option("--opening-cost", metavar="COST", type=float, help="At every point, instead of a column 'cost'."),
    _time_limit,
)
_subcommand(
    "steiner",
    "FILE",
    "Steiner tree and network design. FILE is a SteinLib or PACE graph.",
    f"greedy, frt, {_HEDGE}.",
    click.option("--pairs", metavar="FILE", help="A table of source, target and paths, instead of the terminals."),
    _time_limit,
)
_subcommand(
    "covering", "FILE", "A covering program. See docs/online.md for its table.", f"greedy, {_HEDGE}.", _time_limit
)
_subcommand(
    "knapsack",
    "TRACE",
    "Fill a capacity. The items are a trace's objects, or one weight a line.",
    "kn-greedy.",
    click.option("-k", "--capacity", metavar="BYTES", required=True, help="Such as 256MiB."),
    _time_limit,
    options.reading,
)
