"""The errors that a user can meet."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches


class FairfleetError(Exception):
    """Anything that Fairfleet explains without a traceback."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what is wrong and how to mend it, and where it is."""

    message: str
    place: str = ""
    file: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.message) if part)


class InputError(FairfleetError):
    """The input is wrong. `problems` lists every fault that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def in_file(self, file: str) -> "InputError":
        """Name `file` in the problems that do not name one yet."""
        return InputError(*(replace(each, file=each.file or file) for each in self.problems))


class NoAnswerError(FairfleetError):
    """The input is valid, but no answer was reached."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Point from a name that was not found to the nearest known one, or list the known."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not by_folded:
        return "There are none: remove it."
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else ''}."
