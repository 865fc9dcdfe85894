"""Hard and synthetic sequences, by name."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cachesim.base.errors import CachesimError
from cachesim.base.files import StrPath, check_output
from cachesim.questions.adversary import adversary
from cachesim.running.contenders import Contender
from cachesim.running.settings import whole_number
from cachesim.running.sizes import Capacity
from cachesim.trace import generators
from cachesim.trace.options import MAX_REQUESTS

MAX_PAGES = 200_000_000

KINDS: dict[str, Callable[..., Iterator[np.ndarray]]] = {
    "zipf": generators.zipf,
    "loop": generators.loop,
    "scan": generators.scan,
    "uniform": generators.uniform,
    "round-robin": generators.round_robin,
    "lifo": generators.against_lifo,
    "lfu": generators.against_lfu,
    "adversary": adversary,
}


def generate(kind: str, path: StrPath, k: int, requests: int, seed: int, **extras: Any) -> None:
    """`extras` are the options that only some kinds take; None is the default."""
    takes = inspect.signature(KINDS[kind]).parameters
    given = {name: value for name, value in extras.items() if value is not None}
    for name in given.keys() - takes.keys():
        raise CachesimError(f"'{kind}' does not take --{name}. Leave it out.")
    if "against" in takes and "against" not in given:
        raise CachesimError("The adversary needs a policy to play against. Add --against SPEC, such as lru.")
    if not 0 <= given.get("exponent", 0) <= 100:
        raise CachesimError(f"--exponent cannot be {given['exponent']}. Give a number from 0 to 100.")
    values: dict[str, Any] = {
        "requests": whole_number(requests, "--requests", 1, MAX_REQUESTS),
        "k": whole_number(k, "-k", 1, MAX_PAGES // 10),
        "seed": whole_number(seed, "--seed", -(2**63), 2**63 - 1) % 2**64,
        "pages": whole_number(given.get("pages", 10 * k if kind == "zipf" else k + 1), "--pages", 1, MAX_PAGES),
        "laps": whole_number(given.get("laps", 3), "--laps", 1, MAX_REQUESTS),
        "exponent": given.get("exponent", 0.9),
        "against": Contender(given["against"]) if "against" in given else None,
    }
    if values["against"]:
        values["against"].check(Capacity(k))
    check_output(path, [".parquet"])
    generators.write_keys(KINDS[kind](**{name: values[name] for name in takes}), path, requests)
