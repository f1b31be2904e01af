"""The one table of a study: each case against another, under each variation, on each basis."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal

from equilibrium.display import Finding
from equilibrium.model.gains import Gains
from equilibrium.model.levers import Policy
from sim.results.answer import Answer
from sim.results.cells import Row, long_rows
from sim.validation.assumptions import ANALYTIC

WRITTEN = "as written"
CORRECTED, CORRECTED_SIMULATED = "corrected", "corrected_frictions"
"""Bases: the same game under the spatial law, solved, and played by a realistic fleet."""
Role = Literal["baseline", "change", "policy", "joint", "named", "searched"]
Kind = Literal["written", "alternative", "draw", "sweep", "stress", "equilibrium", "turning"]


class Effect(Finding):
    """A figure with and without the policy. Only a simulated change has an interval (95%)."""

    basis: str
    """`analytic`, a world, or one of the two corrected bases."""
    figure: str
    baseline: float | None
    policy: float | None
    change: float | None
    low: float | None = None
    high: float | None = None
    sign: int = 0
    """Zero unless the change is clear of the noise and of the solver's precision."""
    precision: float = 0.0
    """The change that the solver's tolerances could cause."""


def as_columns(effects: Iterable[Effect]) -> dict[str, float | None]:
    """Give the analytic changes as the cells of a sweep's or a draw's row."""
    return {f"effect.{each.figure}": each.change for each in effects if each.basis == ANALYTIC}


class Case(Finding):
    """A state of the city, and the case that it is set against."""

    name: str
    role: Role
    """A `change` is all but the policy, such as an entry. `joint` is that and the policy."""
    against: str | None = None
    changes: dict[str, Any] = {}
    """The dotted keys of a named policy, or those in which the baseline differs from a change."""
    policy: Policy = Policy()
    answer: Answer | None = None
    """As written. None if it has no equilibrium."""
    by_construction: tuple[str, ...] = ()
    """The figures that could not have moved the other way."""


def own_case(cases: Sequence[Case]) -> Case | None:
    """Find the scenario itself against its baseline."""
    return next(
        (c for role in ("joint", "policy", "change") for c in cases if c.role == role), None
    )


class Variation(Finding):
    """The same cases with a few keys changed."""

    name: str
    kind: Kind
    changes: dict[str, Any] = {}
    is_test: bool = True
    """False if it asks another question, as a sweep of the policy does."""
    only: tuple[str, ...] = ()
    """The cases that it applies to, if not all."""
    follows_the_change: bool = False
    """Its keys are a result of the change, as service cuts are, so the baseline keeps its own."""


class Entry(Finding):
    """One case under one variation."""

    case: str
    variation: str
    effects: list[Effect] = []
    gains: Gains | None = None
    error: str = ""
    """Why it has no figures."""

    def effect(self, figure: str, basis: str = ANALYTIC) -> Effect | None:
        """Find an effect, if it exists."""
        found = (e for e in self.effects if e.figure == figure and e.basis == basis)
        return next((each for each in found if each.change is not None), None)

    def measured(self, figure: str, basis: str = ANALYTIC) -> Effect | None:
        """Like `effect`, but the spread stands in for a missing Theil index."""
        return self.effect(figure, basis) or self.effect(f"spread_{figure}", basis)

    def gains_by_zone(self, name: str) -> dict[str, float]:
        """Give a class's gain a trip in each home zone where it has one."""
        by_zone = self.gains.by_home_zone_and_class.items() if self.gains else ()
        return {zone: gain for zone, each in by_zone if (gain := each.get(name)) is not None}

    @property
    def bases(self) -> list[str]:
        return list(dict.fromkeys(each.basis for each in self.effects))


class Table(Finding):
    """Every comparison of a study. The first case is the baseline."""

    cases: list[Case]
    variations: list[Variation]
    entries: list[Entry]

    @cached_property
    def _by_place(self) -> dict[tuple[str, str], Entry]:
        return {(each.case, each.variation): each for each in self.entries}

    def entry(self, case: Case, variation: str = WRITTEN) -> Entry | None:
        return self._by_place.get((case.name, variation))

    def with_role(self, *roles: Role) -> list[Case]:
        """Give the cases that have these roles, role by role."""
        return [case for role in roles for case in self.cases if case.role == role]

    @property
    def own(self) -> Case | None:
        return own_case(self.cases)

    def under(self, case: Case, *kinds: Kind) -> Iterator[tuple[Variation, Entry]]:
        """Give a case's entries under the variations of these kinds, or of all."""
        for each in self.variations:
            if (not kinds or each.kind in kinds) and (entry := self.entry(case, each.name)):
                yield each, entry

    def tests(self, case: Case, claim: str = WRITTEN) -> list[tuple[Variation, Entry]]:
        """Give the entries that test what is found under the variation `claim`."""
        return [(v, entry) for v, entry in self.under(case) if v.is_test and v.name != claim]

    def rows(self) -> Iterator[Row]:
        """Give a row for each effect. An entry that has none keeps a row, with its `error`."""
        against = {each.name: each.against for each in self.cases}
        kinds = {each.name: each.kind for each in self.variations}
        for entry in self.entries:
            case = {"case": entry.case, "against": against[entry.case]}
            place = case | {"variation": entry.variation, "kind": kinds[entry.variation]}
            effects = [{"value" if k == "policy" else k: x for k, x in e} for e in entry.effects]
            for cells in effects or [{}]:
                yield {**place, **cells, "error": entry.error}

    def gain_rows(self) -> Iterator[Row]:
        for case in self.cases:
            if (entry := self.entry(case)) and entry.gains:
                gains = entry.gains.by_home_zone_and_class
                for row in long_rows(gains, "home_zone", "class", "gain_per_trip"):
                    yield {"case": case.name, "against": case.against, **row}
