"""What the shell offers for a flag's value."""

from collections.abc import Callable, Iterable


def _specs(kind: str) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        from cachesim.specs import plugins
        from cachesim.specs.registry import PAGING

        known = PAGING.kinds[kind]
        return _last_of_list(incomplete, [*known.builtin, *plugins.entry_points(known.group or "")])

    return complete


def _formats(incomplete: str) -> list[str]:
    from cachesim.trace.layouts.adapter import GENERIC, built_in

    return _last_of_list(incomplete, [*GENERIC, *built_in()])


def _operations(incomplete: str) -> list[str]:
    return _last_of_list(incomplete, ["read", "write", "all"])


def _last_of_list(incomplete: str, names: Iterable[str]) -> list[str]:
    earlier, comma, last = incomplete.rpartition(",")
    return [earlier + comma + name for name in names if name.startswith(last)]


COMPLETIONS = dict.fromkeys(("policies", "policy", "baseline", "against"), _specs("policy"))
COMPLETIONS |= {"predictor": _specs("predictor"), "format": _formats, "ops": _operations}
