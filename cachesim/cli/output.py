"""Where a command's results go."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import click

from cachesim.base.files import check_output
from cachesim.cli import terminal

if TYPE_CHECKING:
    from cachesim.experiments.rows import Results


class Destinations:
    """Made before the work starts, so that an unwritable file is found at once."""

    def __init__(self, inputs: Sequence[str], as_json: bool, output: str | None) -> None:
        from cachesim.report import files

        self.as_json, self.output = as_json, output
        if output is not None:
            check_output(output, files.ENDINGS, inputs)

    def send(self, results: "Results", as_text: Callable[["Results"], str]) -> None:
        from cachesim.report import files

        try:
            if self.output is not None and results.rows:
                files.save(results, self.output)
        finally:  # a full disk should not cost the results as well
            if results.rows:
                print(files.as_json(results) if self.as_json else as_text(results))
        for failure in results.failures:
            terminal.error(failure)
        if results.failures:
            raise click.exceptions.Exit(2)
