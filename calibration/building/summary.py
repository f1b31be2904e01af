"""What a build kept and dropped, and why."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from calibration.files.text import InputWarning
from equilibrium.display import Brief
from equilibrium.model.city import City
from equilibrium.phrases import first_few


@dataclass(frozen=True)
class Tally:
    """How many of something were kept or dropped."""

    what: str
    count: float
    kept: bool
    why: str = ""


@dataclass(frozen=True, repr=False)
class BuildSummary(Brief):
    """The city that was written to `folder`, and what went into it."""

    city: City
    folder: Path
    tallies: tuple[Tally, ...]
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """Return the tallies, one a row."""
        return pd.DataFrame(self.tallies)


@dataclass
class Ledger:
    """Where each step of a build records its choices.

    `cautions` are written into the city, and so reach every answer about it.
    """

    tallies: list[Tally] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warned: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def keep(self, what: str, count: float, detail: str = "") -> None:
        self.tallies.append(Tally(what, round(float(count), 1), kept=True, why=detail))

    def drop(self, what: str, count: float, why: str, names: Iterable[str] = ()) -> None:
        if count > 0:
            why = f"{why}: {listed}" if (listed := first_few(names)) else why
            self.tallies.append(Tally(what, round(float(count), 1), kept=False, why=why))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def caution(self, text: str) -> None:
        """Note what a reader must know before quoting a figure about the city."""
        if text not in self.notes:
            self.notes.append(text)
            self.cautions.append(text)

    def warn(self, text: str) -> None:
        """Question an input that is probably not what was meant."""
        if text not in self.warned:
            self.warned.append(text)
            place, colon, doubt = text.partition(": ")  # a file's folder is no reader's business
            shown = f"{Path(place).name}{colon}{doubt}" if colon else text
            self.cautions.append(f"The build questioned {shown}")
            warnings.warn(text, InputWarning, stacklevel=2)
