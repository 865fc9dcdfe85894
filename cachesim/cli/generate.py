from typing import Any

import click

from cachesim.base.messages import log


@click.command("generate", short_help="Write a synthetic or worst-case trace.")
@click.argument("kind")
@click.option("-o", "--output", metavar="FILE.parquet", required=True, help="Where to write it.")
@click.option("-k", metavar="K", default=100, show_default=True, help="The cache size that it is made for.")
@click.option("--requests", metavar="N", default=100_000, show_default=True, help="Its length.")
@click.option("--seed", metavar="S", default=0, show_default=True, help="The same seed, the same trace.")
@click.option("--pages", metavar="N", type=int, help="Distinct pages of zipf, loop or uniform.")
@click.option("--exponent", metavar="X", type=float, help="The skew of zipf.  [default: 0.9]")
@click.option("--laps", metavar="N", type=int, help="Laps in each round of round-robin.  [default: 3]")
@click.option("--against", metavar="SPEC", help="The deterministic policy that adversary defeats.")
def command(kind: str, output: str, **given: Any) -> None:
    """Write a synthetic or worst-case trace. KIND is one of:

    \b
    zipf         independent requests to 10·K pages of falling popularity
    loop         K + 1 pages in a circle
    scan         a hot set broken by scans
    uniform      K + 1 pages at random: the bound for randomized policies
    round-robin  the bad case for following advice blindly
    lifo, lfu    the sequences on which those policies have no bound
    adversary    always the page that --against SPEC lacks
    """
    from cachesim.experiments.generate import generate

    generate(kind, output, **given)
    log.info(f"Wrote {output}.")
