"""The `cachesim` command: its subcommands, and how it ends."""

import gc
import os
import sys
from typing import NoReturn

import click

from cachesim.base.errors import CachesimError
from cachesim.cli import (
    convert,
    curve,
    evaluate,
    formats,
    generate,
    info,
    online,
    policies,
    report,
    score,
    store,
    sweep,
    terminal,
)
from cachesim.version import __version__


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="cachesim %(version)s")
def app() -> None:
    """Compare cache-replacement policies with the optimum on your trace.

    Start with: cachesim eval sample:sqlite
    """


for _module in (evaluate, curve, sweep, score, report, online, info, convert, generate, policies, formats, store):
    app.add_command(_module.command)


def run(arguments: list[str]) -> int:
    """The exit status: 2 for bad input or usage, 130 for Ctrl-C."""
    try:
        with terminal.attached():
            return app(arguments, prog_name="cachesim", standalone_mode=False, obj=arguments) or 0
    except CachesimError as error:
        terminal.error(str(error))
    except MemoryError:
        terminal.error("Out of memory. Lower --jobs, or take a part of the trace with --limit.")
    except (KeyboardInterrupt, click.Abort):
        return 130
    except click.exceptions.NoArgsIsHelpError as error:
        print(error.format_message())
        return 0
    except click.UsageError as error:
        terminal.error(f"{error.format_message()} See '{error.ctx.command_path if error.ctx else 'cachesim'} --help'.")
    return 2


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that we never use
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(141)
    if status == 130:
        os._exit(status)  # without waiting for threads that are deep in a read or a policy
    gc.freeze()  # the last collection would only delay the exit
    sys.exit(status)
