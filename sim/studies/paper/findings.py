"""Each qualitative finding of the paper as a test of a curve, with equity as it defines it."""

from sim.studies.paper import shapes
from sim.studies.paper.curves import STARTS, Case
from sim.studies.paper.shapes import Verdict, dips, falls, in_order, peaks, rises, stays_above

FARE, FLEET, PROFIT = "outcome.mean_av_fare", "outcome.fleet", "outcome.profit_per_hour"
TRANSIT_FARE, RIDERSHIP = "strategy.transit_fare_per_mile", "outcome.ridership_per_hour"
FREQUENCIES = ("strategy.frequency_per_hour.high", "strategy.frequency_per_hour.low")
WITHIN, BETWEEN, THEIL = "equity.within_published", "equity.between", "theil_published"
IDLE = ("idle.core", "idle.underserved")
_CLASSES = ("low", "medium", "high")
_LOW, _MEDIUM, _HIGH = (f"equity.accessibility.{name}" for name in _CLASSES)
_PUBLISHED_EPSILON = 0.02


def _in_each_class(mode: str) -> list[str]:
    return [f"share.{name}.{mode}" for name in _CLASSES]


_COST = {
    "The mean robotaxi fare falls ($)": falls(FARE),
    "The fleet grows": rises(FLEET),
    "Profit grows ($/h)": rises(PROFIT),
    "A core zone always has more idle vehicles than an underserved one (means)": stays_above(*IDLE),
    "Idle vehicles grow in both (core; underserved)": rises(*IDLE),
    "The gap between the two in idle vehicles widens": rises("idle.gap"),
    "So does the gap in service (minutes of wait, served zones)": rises("wait.gap"),
    "The transit fare rises ($/mile)": rises(TRANSIT_FARE),
    "Frequencies fall (high; low group)": falls(*FREQUENCIES),
    "Transit revenue and cost fall ($/h)": falls(
        "outcome.transit_revenue_per_hour", "outcome.transit_cost_per_hour"
    ),
    "Ridership rises at first, to a peak near $36 (30 to 40 counts)": peaks(
        RIDERSHIP, near=(30, 40)
    ),
    "Below that cost, ridership falls (from $35)": shapes.between(35, 10, falls(RIDERSHIP)),
    "Direct robotaxi trips gain share in each class (%; low; medium; high)": rises(
        *_in_each_class("av")
    ),
    "So do trips that combine robotaxi and transit": rises(*_in_each_class("bundled")),
    "Transit alone loses share in each class": falls(*_in_each_class("transit")),
    "The outside option loses share (%)": falls("share.all.outside"),
    "Over half of low-income trips are by transit alone (%)": stays_above("share.low.transit", 50),
    "Over a third of them are by the outside option (%)": stays_above("share.low.outside", 100 / 3),
    "Low incomes take to robotaxis less than medium ones (points of share)": in_order(
        "share.low.any_av", "share.medium.any_av"
    ),
    "For medium incomes, direct robotaxis overtake transit (%)": shapes.overtakes(
        "share.medium.av", "share.medium.transit"
    ),
    "They take a robotaxi at one end more often than at both (%)": stays_above(
        "share.medium.one_end", "share.medium.av_transit_av"
    ),
    "For high incomes, direct robotaxis overtake the outside option (%)": shapes.overtakes(
        "share.high.av", "share.high.outside"
    ),
    "Low incomes gain the least accessibility (low, medium; low, high)": shapes.every(
        in_order(_LOW, _MEDIUM), in_order(_LOW, _HIGH)
    ),
    "Spatial inequity (within) rises": rises(WITHIN),
    "Social inequity (between) rises": rises(BETWEEN),
    "The Theil index rises": rises(THEIL),
}
_CAP = {
    "Idle vehicles grow": rises("idle.total"),
    "They grow most in underserved zones (core, underserved)": in_order(*IDLE),
    "Profit falls ($/h)": falls(PROFIT),
    "The mean robotaxi fare rises ($)": rises(FARE),
    "The transit fare falls ($/mile)": falls(TRANSIT_FARE),
    "Frequencies rise (high; low group)": rises(*FREQUENCIES),
    "Ridership rises": rises(RIDERSHIP),
    "Combined trips gain share (%)": rises("share.all.bundled"),
    "Accessibility gains rise with income (low, medium, high)": in_order(_LOW, _MEDIUM, _HIGH),
    "Spatial inequity falls": falls(WITHIN),
    "Social inequity rises": rises(BETWEEN),
    "The Theil index falls, then rises": dips(THEIL),
}
_SUBSIDY = {
    "The tax ($/ride) and the total paid ($/h) rise": rises(
        "strategy.tax", "outcome.subsidy_paid_per_hour"
    ),
    "A small tax funds a large subsidy (read as: at least twice the tax)": stays_above(
        "subsidy_per_tax", 2
    ),
    "The mean robotaxi fare rises ($)": rises(FARE),
    "Idle vehicles fall": falls("idle.total"),
    "They fall most in core zones (core, underserved)": in_order(*IDLE),
    "Profit falls ($/h)": falls(PROFIT),
    "The transit fare rises ($/mile)": rises(TRANSIT_FARE),
    "Frequencies rise, then fall (high; low group)": peaks(*FREQUENCIES),
    "Ridership rises, then falls": peaks(RIDERSHIP),
    "Its peak is near $5.60 (5 or 6 counts)": peaks(RIDERSHIP, near=(5, 6)),
    "Combined trips lose share (%)": falls("share.all.bundled"),
    "Accessibility rises for low incomes": rises(_LOW),
    "It falls for medium and for high incomes": falls(_MEDIUM, _HIGH),
    "Spatial inequity falls, then rises": dips(WITHIN),
    "Social inequity falls, then rises": dips(BETWEEN),
    "The Theil index falls, then rises": dips(THEIL),
}
_ELASTICITY = {
    "The fleet shrinks": falls(FLEET),
    "Idle vehicles concentrate in the core (per core zone ÷ per underserved zone)": rises(
        "idle.ratio"
    ),
    "Spatial inequity rises": rises(WITHIN),
    "Social inequity rises": rises(BETWEEN),
    "The Theil index rises": rises(THEIL),
}
FINDINGS = {"cost": _COST, "cap": _CAP, "subsidy": _SUBSIDY, "elasticity": _ELASTICITY}


def judge(case: Case) -> dict[str, dict[str, Verdict]]:
    """Give the verdicts by study, the base case first, and then by finding."""
    return {"base": _base_findings(case)} | {
        study: {finding: test(case.curves[study]) for finding, test in tests.items()}
        for study, tests in FINDINGS.items()
    }


def _base_findings(case: Case) -> dict[str, Verdict]:
    others, certificate = len(case.base.other_equilibria), case.certificate
    published = certificate.published_epsilon_share
    return {
        "Different starting points reach one equilibrium": Verdict(
            not others, f"{others + 1} from {STARTS} starts"
        ),
        "The paper's bound leaves the platform at most 2% to gain": Verdict(
            published <= _PUBLISHED_EPSILON,
            f"{published:.2%} (Fairfleet's tighter bound: {certificate.epsilon_share:.2%})",
        ),
    }


def tally(case: Case) -> str:
    marks = [each.reproduced for study in judge(case).values() for each in study.values()]
    return f"{sum(marks)} of {len(marks)}"
