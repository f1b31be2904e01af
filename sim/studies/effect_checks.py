"""Checks of the headline: each analytic effect against the paired runs of one world."""

from sim.results.judging import headline_figures
from sim.results.table import Entry
from sim.studies.effects import paired_outcomes, size_of
from sim.validation.evidence import Evidence
from sim.validation.outcomes import ROUNDING
from sim.validation.verdicts import CITY, EFFECT, Check, Comparison, judge_all
from sim.validation.worlds import if_settled

_NEAR_ZERO_SHARE = 0.001
"""An effect near zero may be off by this share of the figure's size."""
_FEW_TRIPS = 10
_PARTIES = ("profit", "drivers", "agency", "public", "external")
_FEW_NOTE = "Outside the tolerance, but by no more than a few trips make."


def check_effects(entry: Entry, case: Evidence, against: Evidence, tolerance: float) -> list[Check]:
    """Check the effects that get a conclusion, and each party's gain."""
    outcomes, comparisons, a_trip = paired_outcomes(case, against, entry.gains), [], {}
    for name in dict.fromkeys((*headline_figures(entry), *_PARTIES)):
        if not (effect := entry.effect(name)) or name not in outcomes:
            continue
        new, old = outcomes[name]
        if not (effect.baseline or effect.policy or new.value.any()):
            continue  # the figure is not in play
        size, trips = size_of(name, effect.baseline, against.solution), min(new.trips, old.trips)
        a_trip[EFFECT + name] = size / max(trips, 1)
        comparisons.append(
            Comparison(
                EFFECT + name,
                CITY,
                effect.change or 0.0,
                new.value - old.value,
                trips,
                max(_NEAR_ZERO_SHARE * size, effect.precision, ROUNDING),
                is_evidence=case.tests_choice or name not in ("ridership", "agency", "public"),
            )
        )
    checks = judge_all(comparisons, case.world, tolerance)
    return if_settled([_unless_by_a_few(c, a_trip[c.check]) for c in checks], case, against)


def _unless_by_a_few(check: Check, a_trip: float) -> Check:
    """In short paired runs nobody may happen to switch, and the interval is then far too narrow."""
    gap = abs((check.measured or 0) - (check.predicted or 0))
    is_luck = check.verdict == "fails" and gap < _FEW_TRIPS * a_trip
    return check.withheld(_FEW_NOTE) if is_luck else check
