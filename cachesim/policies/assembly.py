"""Constructs a recipe's objects for one run."""

from typing import Any

from cachesim.engine.demand import PageCache
from cachesim.engine.own_cache import Follower, OnDemand, OwnCache, Shadow
from cachesim.engine.protocol import Watcher
from cachesim.engine.simulation import Difference, Simulation
from cachesim.native.fingerprint import fingerprint, is_ours
from cachesim.policies.recipe import Recipe
from cachesim.structures.random import Random, derive_seed

Path = tuple[str, ...]  # the names of the parts down to one, which give it its own random numbers


def sees_future(recipe: Recipe) -> bool:
    return recipe.takes("future")


def uses_global_randomness(recipe: Recipe) -> bool:
    """Whether a user's class draws from `random` or `numpy.random` instead of taking `rng`."""
    theirs = [fingerprint(each.cls) for each in recipe.walk() if not is_ours(each.cls)]
    return any(name == "random" or name.startswith("numpy.random") for each in theirs for name in each.library_modules)


def is_randomized(recipe: Recipe) -> bool:
    return recipe.takes("rng") or uses_global_randomness(recipe)


class Assembly:
    """`watchers` collects the parts that must see each request, every one after those it depends on."""

    def __init__(self, capacity: int, pages: int, seed: int) -> None:
        # A cache that holds every page never evicts, so more room would only cost memory.
        self.capacity = min(capacity, pages)
        self.pages = pages
        self.seed = seed
        self.watchers: list[Watcher] = []

    def cache(self, recipe: Recipe) -> Any:
        """A cache run by the recipe's policy: it has `serve(page)`, `misses` and `loads`."""
        if "cache" not in recipe.given:
            return PageCache(self.construct(recipe), self.capacity, self.pages)
        shadow = Shadow(self.capacity, self.pages)
        own = OwnCache(self.capacity, self.pages, shadow)
        return Follower(self.construct(recipe, cache=own), own, shadow, self.capacity)

    def construct(self, recipe: Recipe, path: Path = (), cache: OwnCache | None = None) -> Any:
        rng = Random(derive_seed(self.seed, *path))
        given = {"capacity": self.capacity, "slots": self.capacity, "pages": self.pages, "rng": rng, "cache": cache}
        parts = {
            name: (self._simulation if recipe.kind_of(name) == "policy" else self.construct)(part, (*path, name))
            for name, part in recipe.parts.items()
        }
        thing = recipe.cls(**{name: given[name] for name in recipe.given}, **parts, **recipe.values)
        if isinstance(thing, Watcher):
            self.watchers.append(thing)
        return thing

    def _simulation(self, recipe: Recipe, path: Path) -> Simulation:
        difference = Difference(self.capacity, self.pages)
        own = OwnCache(self.capacity, self.pages, difference)
        policy = self.construct(recipe, path, own)
        return Simulation(policy if "cache" in recipe.given else OnDemand(policy, own, self.pages), own, difference)
