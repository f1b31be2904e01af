"""The keys of results.json that hold one question each. All are read off the table."""

from typing import Any

from sim.results import figures
from sim.results.cells import as_cell
from sim.results.comparison import ComparedPolicy, Money
from sim.results.effects import Alternative
from sim.results.judging import conclusions
from sim.results.ranking import rank
from sim.results.table import Case, Entry, Table
from sim.results.uncertainty import over_the_draws
from sim.validation.assumptions import ANALYTIC

_FAR = 0.25
"""A baseline is far from the scenario's if its transit trips or rides differ by this share."""


def views_of(table: Table, poorest: str, *, is_verified: bool) -> dict[str, Any]:
    """Give them by their fields of `Results`."""
    named = table.with_role("named")
    found: dict[str, Any] = {
        "policies": [_policy(table, each, is_verified=is_verified) for each in named],
        "rankings": rank(table, named, poorest),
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
            changes={key: as_cell(value) for key, value in each.changes.items()},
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


def _policy(table: Table, case: Case, *, is_verified: bool) -> ComparedPolicy:
    entry = table.entry(case)
    assert entry
    rate = entry.effect(figures.PER_DOLLAR, ANALYTIC)
    return ComparedPolicy(
        name=case.name,
        changes={key: as_cell(value) for key, value in case.changes.items()},
        error=entry.error,
        answer=case.answer,
        money=_money(case),
        gain_per_dollar=rate and rate.change,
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
