"""The policies of an experiment."""

from typing import Any

from cachesim.base.errors import CachesimError
from cachesim.base.messages import log
from cachesim.native.kernel import Kernel
from cachesim.running.sizes import Capacity
from cachesim.specs.assembly import (
    is_randomized,
    sees_future,
    supports_bytes,
)
from cachesim.specs.registry import DEFAULT_POLICIES, DEFAULTS_FOR_BYTES, PAGING, POLICIES
from cachesim.specs.spec import Spec, specs_from


class Contender:
    """A spec that has been checked."""

    def __init__(self, spec: Spec | str, label: str | None = None) -> None:
        self.spec = spec if isinstance(spec, Spec) else Spec(spec)
        self.label = label or str(self.spec)
        self.recipe = PAGING.resolve(self.spec)
        self.randomized = is_randomized(self.recipe)
        self.sees_future = sees_future(self.recipe)

    def check(self, capacity: Capacity) -> None:
        if capacity.in_bytes and not supports_bytes(self.recipe):
            able = ", ".join(name for name, cls in POLICIES.items() if getattr(cls, "supports_bytes", False))
            raise CachesimError(
                f"{self.label} has no form for a capacity in bytes. Give `-k` in pages, or use: {able}."
            )
        for each in self.recipe.walk():
            if capacity.amount != (only := getattr(each.cls, "only_size", capacity.amount)):
                raise CachesimError(
                    f"{self.label} is for a cache of {only} pages, not {capacity.amount:,}. Use `-k {only}`."
                )

    def note_obstacle(self, kernel: Kernel) -> None:
        if kernel.obstacle:
            log.warning(f"{self.label} runs interpreted, which is far slower: {kernel.obstacle}.")


def contenders_from(given: Any) -> list[Contender]:
    contenders = map(Contender, specs_from(given))
    return list({(each.label, each.recipe.digest): each for each in contenders}.values())


def default_contenders(capacity: Capacity) -> list[Contender]:
    return contenders_from(DEFAULTS_FOR_BYTES if capacity.in_bytes else DEFAULT_POLICIES)
