"""Filling in a study's table: its cases times its variations."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from equilibrium.errors import FairfleetError
from equilibrium.model.city import City
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.saving import portable
from sim.results.table import WRITTEN, Case, Effect, Entry, Table, Variation
from sim.results.uncertainty import VEHICLE_COST, turning_cost, turns
from sim.scenario.loading import Study
from sim.studies import variations
from sim.studies.cases import Sides, cases_of, sides_of
from sim.studies.effects import analytic_effects, certain_gains, gains_of
from sim.studies.solving import Solver, Variant, baseline_of, reason, required
from sim.studies.today import require_observed

_TURNING_ROUNDS = 5
_CLOSE_ENOUGH = 0.04
"""A turning cost is known once it lies within this share of a cost that was solved."""
_NO_CUT = "No cut in service brings the agency’s deficit back to the baseline’s."
_Place = tuple[str, str]
_Part = TypeVar("_Part", Case, Variation)


class Comparing:
    """Variations are first planned, so that many can be solved side by side, and then entered."""

    def __init__(self, study: Study, solver: Solver, *, has_policy: bool = False) -> None:
        self.study, self.solver = study, solver
        self.cases = cases_of(study, has_policy=has_policy)
        self.notices: list[str] = []
        """Why a study that the scenario asks for is missing."""
        self._baseline = baseline_of(study)
        self._variations: dict[str, Variation] = {}
        self._sides: dict[_Place, Sides] = {}
        self._entries: dict[_Place, Entry] = {}
        self.plan([Variation(name=WRITTEN, kind="written")])

    @property
    def solution(self) -> Solution:
        """The scenario's own. Like `baseline`, it raises the reason if there is none."""
        return required(self.solver[self.study])

    @property
    def baseline(self) -> Solution:
        return required(self.solver[self._baseline])

    @property
    def variants(self) -> list[Variant]:
        return [self.study, self._baseline, *(v for pair in self._sides.values() for v in pair)]

    def plan(self, added: Iterable[Variation] = ()) -> None:
        """Add variations, and make the studies for each case that lacks them."""
        self._variations |= {each.name: each for each in added}
        for name, variation in self._variations.items():
            cases = [c for c in self.cases[1:] if not variation.only or c.name in variation.only]
            if new := [each for each in cases if (each.name, name) not in self._sides]:
                for case, sides in zip(new, sides_of(self.study, variation, new), strict=True):
                    self._sides[case.name, name] = sides

    def solve(self, stage: str, *, boardings: bool = True) -> None:
        self.solver.solve(self.variants, stage, boardings=boardings)

    def require_answer(self) -> None:
        """Raise the reason if the scenario, or what it is set against, has no equilibrium."""
        _ = self.solution, self.baseline
        for case in self.cases:
            if case.role in ("change", "policy"):
                for side in self._sides[case.name, WRITTEN]:
                    required(self.solver[side])
        scenario = self.study.scenario
        if scenario.today and not scenario.baseline and isinstance(self._baseline, Study):
            require_observed(self._baseline, self.baseline)

    def solved(self) -> Iterator[tuple[Case, Solution, Solution]]:
        """Give the cases that have an answer as written, each with its two solutions."""
        for case in self.cases[1:]:
            if not self.entry(case.name, WRITTEN).error:
                own, against, _ = self._sides[case.name, WRITTEN]
                yield case, required(self.solver[own]), required(self.solver[against])

    def alternatives(self) -> list[Variation]:
        """Give the tests that the cases as written call for."""
        if not self.cases[1:]:
            return []
        for case, own, baseline in self.solved():
            if case.role == "change" and self.study.scenario.is_entry:
                return variations.alternatives(self.study, own, baseline, case.name)
        return variations.alternatives(self.study, self.solution, self.baseline, None)

    def find_turning_costs(self) -> None:
        """Close in on the robotaxi's cost at which each net benefit changes its sign."""
        cost = self.study.scenario.platform.vehicle_cost_per_hour
        for _ in range(_TURNING_ROUNDS):
            table = self._table(self.cases)
            for case in table.with_role("change", "policy", "named", "searched"):
                for kept, turned in turns(table, case, cost):
                    # Short of the cost that keeps them out, robotaxis may enter and do net harm.
                    if not (turned[1].sign or (case.role == "change" and kept[1].sign > 0)):
                        continue
                    guess = float(f"{turning_cost(kept, turned):.3g}")
                    if min(abs(guess - kept[0]), abs(guess - turned[0])) > _CLOSE_ENOUGH * guess:
                        self.plan([_at_cost(guess, case)])
            if len(self._sides) == len(table.entries):
                return
            self.solve("Finding where the sign turns", boardings=bool(self.study.scenario.sweep))

    def add_effects(self, case: Case, effects: Sequence[Effect]) -> None:
        """Put effects on other bases beside a case's analytic ones."""
        self.entry(case.name, WRITTEN).effects.extend(effects)

    def add_entry(self, case: Case, variation: Variation, effects: list[Effect]) -> None:
        """Enter what another study has found."""
        self._variations[variation.name] = variation.model_copy(update={"only": (case.name,)})
        self._sides[case.name, variation.name] = self._sides[case.name, WRITTEN]
        entry = Entry(case=case.name, variation=variation.name, effects=effects)
        self._entries[case.name, variation.name] = entry

    def entry(self, case: str, variation: str) -> Entry:
        if (place := (case, variation)) not in self._entries:
            found = self._compared(self._sides[place], self._variations[variation])
            self._entries[place] = Entry(case=case, variation=variation, **found)
        return self._entries[place]

    def table(self) -> Table:
        """Give the table with each case's answer, once all that is planned has been solved."""
        found: dict[str, dict[str, Any]] = {
            self.cases[0].name: {"answer": Answer.of(self.baseline)}
        }
        for case, own, other in self.solved():
            certain = certain_gains(own, other, self.entry(case.name, WRITTEN).effects)
            answer, policy = Answer.of(own), own.parameters.policy
            found[case.name] = {"answer": answer, "policy": policy, "by_construction": certain}
        return self._table([case.model_copy(update=found.get(case.name)) for case in self.cases])

    def _table(self, cases: list[Case]) -> Table:
        places = ((case.name, variation) for variation in self._variations for case in cases)
        return Table(
            cases=list(map(_sendable, cases)),
            variations=list(map(_sendable, self._variations.values())),
            entries=[self.entry(*place) for place in places if place in self._sides],
        )

    def _compared(self, sides: Sequence[Variant], variation: Variation) -> dict[str, Any]:
        ends = [self.solver[each] for each in sides]
        for number, end in enumerate(ends):
            if isinstance(end, FairfleetError):
                whose = "The case to compare it with has no answer. " * bool(number)
                why = _NO_CUT if variation.follows_the_change else reason(end, self.study)
                return {"error": whose + why}
        case, against, start = map(required, ends)
        if not _has_the_same_people(case.city, against.city):
            return {"error": "Its city has other zones or trips, so surpluses cannot be compared."}
        gains = gains_of(case, against, start)
        is_mapped = variation.kind in ("written", "alternative")
        effects = analytic_effects(case, against, gains=gains)
        return {"effects": effects, "gains": gains if is_mapped else None}


def _has_the_same_people(one: City, other: City) -> bool:
    people = ("zones", "classes", "trips_per_hour", "class_share")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in people)


def _at_cost(cost: float, case: Case) -> Variation:
    name, changes = f"{case.name} at a cost of {cost:g}", {VEHICLE_COST: cost}
    return Variation(name=name, kind="turning", changes=changes, is_test=False, only=(case.name,))


def _sendable(part: _Part) -> _Part:
    return part.model_copy(update={"changes": portable(part.changes)})
