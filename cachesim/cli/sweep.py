from typing import Unpack

from cachesim.cli.destinations import Destinations
from cachesim.cli.flags import Trace
from cachesim.cli.options import PolicyFlag, ResultFlags
from cachesim.questions.options import SweepOptions
from cachesim.running.options import SizesOption


class Flags(PolicyFlag, SizesOption, ResultFlags, SweepOptions):
    pass


def command(trace: Trace, **options: Unpack[Flags]) -> None:
    """Misses against the quality of advice, or any numeric parameter, and the value that breaks even."""
    from cachesim.output.plots import sweep_plot
    from cachesim.output.tables import sweep_text
    from cachesim.questions.sweep import sweep

    destinations = Destinations.checked(options, [trace])
    destinations.send(sweep(trace, options["policy"], options["sizes"], options), sweep_text, sweep_plot)
