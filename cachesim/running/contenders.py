"""The policies of an experiment."""

from collections.abc import Iterable
from typing import Any

from cachesim.base.errors import CachesimError
from cachesim.base.messages import log
from cachesim.running.guarded import watch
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
        self._has_noted_interpreter = self._has_noted_stall = False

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

    def note_interpreted(self, reason: str | None) -> None:
        if reason and not self._has_noted_interpreter:
            self._has_noted_interpreter = True
            log.warning(f"{self.label} runs interpreted, which is far slower: {reason}.")

    def note_stall(self) -> None:
        if self.recipe.users_classes and not self._has_noted_stall:
            self._has_noted_stall = True
            log.warning(
                f"{self.label} has shown no progress for {watch.STALL_SECONDS:g} s. "
                "If it is in an endless loop, Ctrl-C ends it, and so does `--time-limit 30s`."
            )


def note_interruption(unfinished: Iterable[Contender]) -> None:
    """Names users' policies alone, since ours always end."""
    if labels := dict.fromkeys(each.label for each in unfinished if each.recipe.users_classes):
        log.warning(f"Interrupted while running {', '.join(labels)}.")


def contenders_from(given: Any) -> list[Contender]:
    contenders = map(Contender, specs_from(given))
    return list({(each.label, each.recipe.digest): each for each in contenders}.values())


def default_contenders(capacity: Capacity) -> list[Contender]:
    return contenders_from(DEFAULTS_FOR_BYTES if capacity.in_bytes else DEFAULT_POLICIES)
