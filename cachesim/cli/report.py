import shlex
from typing import Any

import click

from cachesim.base.files import check_output
from cachesim.base.messages import log
from cachesim.cli import options
from cachesim.cli.destinations import exit_if_any


@click.command("report", short_help="Write all of that as one HTML page.")
@click.argument("trace")
@click.option(
    "-o", "--output", metavar="FILE.html", default="report.html", show_default=True, help="Where to write it."
)
@options.together(options.policies, options.sizes, options.replay, options.reading)
@click.pass_obj
def command(arguments: list[str], trace: str, output: str, **given: Any) -> None:
    """Write one self-contained page: findings, the trace's profile, the ranking, curves and the break-even."""
    from cachesim.output.page import save_page
    from cachesim.output.text import paragraph
    from cachesim.questions.report import study

    check_output(output, [".html", ".htm"], [trace])
    found = study(trace, **given)
    print("\n".join(map(paragraph, found.findings)))
    save_page(found, shlex.join(["cachesim", *arguments]), output)
    log.info(f"Wrote {output}.")
    exit_if_any(found.ranking.failures)
