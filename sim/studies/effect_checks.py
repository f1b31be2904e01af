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


def check_effects(
    analytic: Sequence[Effect], policy: Evidence, baseline: Evidence, tolerance: float
) -> list[Check]:
    """Check the effects that get a conclusion, and each party's gain."""
    new, old = simulated_outcomes(policy), simulated_outcomes(baseline)
    wanted, solution, comparisons = {*headline_figures(analytic), *PARTIES}, baseline.solution, []
    for each in analytic:
        name = each.figure
        if name in wanted and name in new and each.change is not None:
            if not (each.baseline or each.policy or new[name].value.any()):
                continue  # the figure is not in play
            least = _NEAR_ZERO_SHARE * size_of(name, each.baseline, solution)
            comparisons.append(
                Comparison(
                    EFFECT + name,
                    CITY,
                    each.change,
                    new[name].value - old[name].value,
                    min(new[name].trips, old[name].trips),
                    max(least, precision(name, each.baseline, solution), ROUNDING),
                    is_evidence=policy.tests_choice
                    or name not in ("ridership", "agency", "public"),
                )
            )
    return if_settled(judge_all(comparisons, policy.world, tolerance), policy, baseline)
