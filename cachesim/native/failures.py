"""The ways in which compiled code can end early."""

from collections.abc import Sequence
from dataclasses import dataclass

from cachesim.native.state.words import decoded
from cachesim.native.types import Type


class NotCompilable(Exception):
    """The code is valid Python but needs the interpreter. The message says why."""


class NeedsInterpreter(Exception):
    """Compiled code met something that it cannot treat as Python does. The run must start again, interpreted."""


@dataclass(frozen=True)
class Failure:
    """An exception that Python would raise, or with no class, the reason to ask for the interpreter."""

    place: str
    cls: type[BaseException] | None
    arguments: list[Type]
    text: str | None

    def exception(self, words: Sequence[int]) -> BaseException:
        if self.cls is None:
            return NeedsInterpreter(f"{self.place}: {self.text}" if self.place else self.text)
        values = []
        for kind in self.arguments:
            values.append(decoded(kind, words))
            words = words[kind.width :]
        error = self.cls(*values) if self.text is None else self.cls(self.text.format(*values))
        if self.place:
            error.place = self.place  # type: ignore[attr-defined]
        return error
