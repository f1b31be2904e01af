"""The keys of results.json that hold one question each. All are read off the table."""

from collections.abc import Iterator
from typing import Any

from equilibrium.display import Finding
from sim.results.answer import Answer
from sim.results.cells import Cell, Row, as_cells
from sim.results.figures import PER_DOLLAR
from sim.results.judging import Conclusion, conclusions
from sim.results.notes import Note
from sim.results.ranking import rank
from sim.results.table import Case, Effect, Entry, Table, as_columns
from sim.results.uncertainty import UncertaintyStudy, over_the_draws
from sim.validation.assumptions import ANALYTIC

_FAR = 0.25
"""A baseline is far from the scenario's if its transit trips or rides differ by this share."""


class Alternative(Finding):
    """The analytic effects with a few keys changed."""

    name: str
    changes: dict[str, Cell]
    effects: list[Effect] = []
    error: str = ""
    """Why it could not be solved."""
    far_baseline: dict[str, float] = {}
    """By figure, the share by which its baseline is off the scenario's, where that is large."""

    def rows(self) -> Iterator[Row]:
        for each in self.effects:
            if each.basis == ANALYTIC:
                yield {"name": self.name, **each.model_dump(exclude={"basis", "low", "high"})}


class Money(Finding):
    """What a policy raises and spends, in dollars an hour."""

    fees: float
    tax: float
    discounts: float
    """The subsidy, the discount that fees buy, and the feeder discount."""
    transit: float
    """The fees that the agency spends."""
    unspent: float
    """Fees that were set aside for a discount or for the agency, and are left over."""


class ComparedPolicy(Alternative):
    """One of a scenario's `policies`."""

    answer: Answer | None = None
    money: Money | None = None
    gain_per_dollar: float | None = None
    """The poorest class's gain for each dollar that all others lose. None unless both happen."""
    conclusions: list[Conclusion] = []
    alternatives: list[Alternative] = []
    """Its effects under each of the scenario's alternatives."""
    uncertainty: UncertaintyStudy | None = None
    cautions: list[str] = []

    def test_rows(self) -> Iterator[Row]:
        """Give a row for the scenario, for each alternative and for each draw."""
        own = dict(self.money or {}) | {PER_DOLLAR: self.gain_per_dollar}
        tests = [("scenario", self, own), *((each.name, each, {}) for each in self.alternatives)]
        for test, each, more in tests:
            changes = as_columns(each.effects)
            yield {"name": self.name, "test": test, "error": each.error, **more, **changes}
        for number, draw in enumerate(self.uncertainty.draws if self.uncertainty else (), 1):
            yield {"name": self.name, "test": f"draw {number}", **draw}


def views_of(table: Table, poorest: str, notes: list[Note], *, is_verified: bool) -> dict[str, Any]:
    """Give them by their fields of `Results`."""
    named = table.with_role("named")
    found: dict[str, Any] = {
        "policies": [_policy(table, each, notes, is_verified=is_verified) for each in named],
        "rankings": rank(table, named, poorest),
        "notes": notes,
        "cautions": [each.in_full for each in notes],
    }
    if (own := table.own) and (entry := table.entry(own)):
        found |= _tested(table, own, entry, is_verified=is_verified)
        found["baseline"] = table.cases[0].answer
        found["unregulated"] = table.with_role("change")[0].answer if own.role == "joint" else None
    return found


def far_baseline(written: Entry, entry: Entry) -> dict[str, float]:
    gaps = {
        figure: (there.baseline or 0) / here.baseline - 1
        for figure in ("ridership", "av_rides")
        if (here := written.effect(figure)) and here.baseline and (there := entry.effect(figure))
    }
    return {figure: gap for figure, gap in gaps.items() if abs(gap) > _FAR}


def _tested(table: Table, case: Case, written: Entry, *, is_verified: bool) -> dict[str, Any]:
    alternatives = [
        Alternative(
            name=each.name,
            changes=as_cells(each.changes),
            effects=entry.effects,
            error=entry.error,
            far_baseline=far_baseline(written, entry),
        )
        for each, entry in table.under(case, "alternative")
    ]
    return {
        "effects": written.effects,
        "conclusions": conclusions(table, case, is_verified=is_verified),
        "alternatives": alternatives,
        "uncertainty": over_the_draws(table, case),
    }


def _policy(table: Table, case: Case, notes: list[Note], *, is_verified: bool) -> ComparedPolicy:
    entry = table.entry(case)
    assert entry
    rate = entry.effect(PER_DOLLAR)
    return ComparedPolicy(
        name=case.name,
        changes=as_cells(case.changes),
        error=entry.error,
        answer=case.answer,
        money=_money(case),
        gain_per_dollar=rate and rate.change,
        cautions=[each.text for each in notes if each.case == case.name],
        **_tested(table, case, entry, is_verified=is_verified),
    )


def _money(case: Case) -> Money | None:
    if case.answer is None:
        return None
    outcome, policy = case.answer.outcome, case.policy
    set_aside = (policy.fees_to_subsidy + policy.fees_to_transit) * outcome.fees_per_hour
    spent = set_aside - outcome.fees_unspent_per_hour - outcome.subsidy_from_fees_per_hour
    return Money(
        fees=outcome.fees_per_hour,
        tax=outcome.tax_revenue_per_hour,
        discounts=outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour,
        transit=max(spent, 0.0) if policy.fees_to_transit else 0.0,
        unspent=outcome.fees_unspent_per_hour,
    )
