import json
from typing import Unpack

from cachesim.cli.options import JsonFlag


def command(**options: Unpack[JsonFlag]) -> None:
    """List the trace formats that --format takes. It also takes your own adapter, FILE.toml."""
    from cachesim.output.formats import formats, formats_text

    print(json.dumps(formats(), indent=2) if options["as_json"] else formats_text())
