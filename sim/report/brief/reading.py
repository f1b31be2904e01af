"""The part of a study's table that a brief is about."""

from dataclasses import dataclass
from functools import cached_property

from sim.report.common import words
from sim.results.figures import GAIN
from sim.results.results import Results
from sim.results.table import WRITTEN, Case, Effect, Entry, Variation


@dataclass(frozen=True, eq=False)
class Reading:
    """The results under one variation. All the other variations test it."""

    results: Results
    variation: str = WRITTEN
    chosen: str = ""
    """The case to lead with, if the reader has chosen one."""

    def entry(self, case: Case) -> Entry:
        found = self.results.table.entry(case, self.variation)
        return found or Entry(case=case.name, variation=self.variation, error="It does not apply.")

    def tests(self, case: Case) -> list[tuple[Variation, Entry]]:
        return self.results.table.tests(case, self.variation)

    def against(self, case: Case) -> str:
        """Name what a case is set against, inside a sentence."""
        first = self.results.table.cases[0].name
        return first.lower() if case.against == first else "no rules"

    def span(self, case: Case, figure: str) -> list[Effect]:
        """Give a figure's effect here and in every test that has it, the least first."""
        entries = (self.entry(case), *(entry for _, entry in self.tests(case)))
        found = (effect for each in entries if (effect := each.effect(figure)))
        return sorted(found, key=lambda each: each.change or 0)

    @cached_property
    def policies(self) -> list[Case]:
        """Those that have something to show: an empty policy, which a sweep fills, has not."""
        own = self.results.table.with_role("policy")
        used = [each for each in own if each.policy.is_active or each.name == self.chosen]
        return used + self.results.table.with_role("searched", "named")

    @cached_property
    def shown(self) -> list[Case]:
        """The cases that get a column."""
        cases = (*self.results.table.with_role("change"), *self.policies)
        return [each for each in cases if not self.entry(each).error]

    @cached_property
    def helpful(self) -> list[Case]:
        """The policies that help the poorest class, the most helpful first."""
        return self._best_by(GAIN + self.results.poorest, least_sign=1)

    @cached_property
    def lead(self) -> Case | None:
        """The case chosen, or the scenario's own question, or else its best named policy."""
        chosen = [each for each in self.shown if each.name == self.chosen]
        own = [each for each in self.shown if each.role != "named"]
        return next(iter(chosen or own or self.helpful or self._best_by("welfare")), None)

    def _best_by(self, figure: str, *, least_sign: int = -1) -> list[Case]:
        effects = ((case, self.entry(case).effect(figure)) for case in self.policies)
        found = [(e.change or 0, case) for case, e in effects if e and e.sign >= least_sign]
        return [case for _, case in sorted(found, key=lambda each: -each[0])]


def title_of(case: Case) -> str:
    return words.sentence_case(case.name)


def in_a_sentence(case: Case) -> str:
    names = {"change": "robotaxis’ entry" if "Robotaxis" in case.name else "the change"}
    return f"“{case.name}”" if case.role == "named" else names.get(case.role, case.name.lower())
