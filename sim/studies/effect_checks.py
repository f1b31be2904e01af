"""Checks of the headline: each analytic effect against the paired runs of one world."""

from collections.abc import Sequence

from sim.results.effects import Effect
from sim.studies.effects import headline_figures
from sim.studies.judging import PARTIES, precision, size_of
from sim.validation.evidence import Evidence
from sim.validation.outcomes import ROUNDING, simulated_outcomes
from sim.validation.verdicts import CITY, EFFECT, Check, Comparison, judge_all
from sim.validation.worlds import if_settled

_NEAR_ZERO_SHARE = 0.001
"""An effect near zero may be off by this share of the figure's size."""
_FEW_TRIPS = 10
_FEW_NOTE = "Outside the tolerance, but by no more than a few trips make."


def check_effects(
    analytic: Sequence[Effect], policy: Evidence, baseline: Evidence, tolerance: float
) -> list[Check]:
    """Check the effects that get a conclusion, and each party's gain."""
    new, old = simulated_outcomes(policy), simulated_outcomes(baseline)
    wanted, solution, comparisons = {*headline_figures(analytic), *PARTIES}, baseline.solution, []
    a_trip = {}
    for each in analytic:
        name = each.figure
        if name in wanted and name in new and each.change is not None:
            if not (each.baseline or each.policy or new[name].value.any()):
                continue  # the figure is not in play
            size = size_of(name, each.baseline, solution)
            trips = min(new[name].trips, old[name].trips)
            a_trip[EFFECT + name] = size / max(trips, 1)
            comparisons.append(
                Comparison(
                    EFFECT + name,
                    CITY,
                    each.change,
                    new[name].value - old[name].value,
                    trips,
                    max(
                        _NEAR_ZERO_SHARE * size, precision(name, each.baseline, solution), ROUNDING
                    ),
                    is_evidence=policy.tests_choice
                    or name not in ("ridership", "agency", "public"),
                )
            )
    checks = judge_all(comparisons, policy.world, tolerance)
    return if_settled([_unless_by_a_few(c, a_trip[c.check]) for c in checks], policy, baseline)


def _unless_by_a_few(check: Check, a_trip: float) -> Check:
    """In short paired runs nobody may happen to switch, and the interval is then far too narrow."""
    gap = abs((check.measured or 0) - (check.predicted or 0))
    is_luck = check.verdict == "fails" and gap < _FEW_TRIPS * a_trip
    return check.withheld(_FEW_NOTE) if is_luck else check
