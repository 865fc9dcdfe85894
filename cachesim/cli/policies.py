import json
from typing import Unpack

from cachesim.cli.options import JsonFlag


def command(**options: Unpack[JsonFlag]) -> None:
    """List the policies, with their parameters, guarantees and sources."""
    from cachesim.output.catalogue import catalogue, catalogue_text

    print(json.dumps(catalogue("policy"), indent=2) if options["as_json"] else catalogue_text())
