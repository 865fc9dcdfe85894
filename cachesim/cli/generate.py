from typing import Any

import click

from cachesim.base.errors import CachesimError, did_you_mean, quoted
from cachesim.base.messages import log


@click.command("generate", short_help="Write a synthetic or worst-case trace.")
@click.argument("kind")
@click.option("-o", "--output", metavar="FILE", required=True, help="Where to write it.")
@click.option(
    "-k", metavar="K", type=int, help="The cache size that a trace is made for (100), or an instance's depth."
)
@click.option("--requests", metavar="N", type=int, help="The length of a trace (100000) or of uniform-tasks (5000).")
@click.option("--seed", metavar="S", default=0, show_default=True, help="The same seed, the same trace.")
@click.option("--pages", metavar="N", type=int, help="Distinct pages of zipf, loop or uniform.")
@click.option("--exponent", metavar="X", type=float, help="The skew of zipf.  [default: 0.9]")
@click.option("--laps", metavar="N", type=int, help="Laps in each round of round-robin.  [default: 3]")
@click.option("--against", metavar="SPEC", help="The deterministic policy that adversary defeats.")
def command(kind: str, output: str, k: int | None, requests: int | None, seed: int, **given: Any) -> None:
    """Write a synthetic or worst-case trace. KIND is one of:

    \b
    zipf         independent requests to 10·K pages of falling popularity
    loop         K + 1 pages in a circle
    scan         a hot set broken by scans
    uniform      K + 1 pages at random: the bound for randomized policies
    round-robin  the bad case for following advice blindly
    lifo, lfu    the sequences on which those policies have no bound
    adversary    always the page that --against SPEC lacks

    Or, for 'cachesim online', a lower-bound instance:

    \b
    binary-tree, halving  for set-cover (.txt)
    diamond               for steiner (.gr)
    uniform-tasks         K + 1 uniform pages, for mts (.csv)
    """
    from cachesim.online import hard
    from cachesim.questions.generate import KINDS, generate

    if kind not in (known := [*KINDS, *hard.KINDS]):
        raise CachesimError(f"No sequence is named {quoted(kind)}. {did_you_mean(kind, known)}")
    if kind in KINDS:
        generate(kind, output, 100 if k is None else k, 100_000 if requests is None else requests, seed, **given)
    elif extra := [name for name, value in given.items() if value is not None]:
        raise CachesimError(f"'{kind}' does not take --{extra[0]}. Leave it out.")
    else:
        hard.write(kind, output, k, requests, seed)
    log.info(f"Wrote {output}.")
