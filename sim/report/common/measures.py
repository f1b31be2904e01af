"""The figures that describe an answer, and tables that set answers side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sim.report.common import units, words
from sim.results.answer import Answer
from sim.results.cases import named
from sim.results.cells import Cell, flattened
from sim.results.gains import gains_by_class as gains_by_class
from sim.results.gains import gains_by_zone as gains_by_zone
from sim.results.results import Results

Figures = Mapping[str, Cell]
"""By dotted path in results.json, as in a row of a sweep."""


@dataclass(frozen=True)
class _AtPath:
    path: str


@dataclass(frozen=True)
class Measure(units.Labelled, _AtPath):
    """One figure, given as its dotted path, label and unit. It reads in the city's units."""

    def of(self, figures: Figures) -> float | None:
        value = figures.get(self.path)
        return units.value(value, self.us_unit) if isinstance(value, int | float) else None

    def text(self, figures: Figures) -> str:
        value = self.of(figures)
        is_price = self.us_unit in ("$/ride", "$/mile") and value is not None and value < 1000
        return words.number(value, decimals=2 if is_price else None)

    def shows(self, figures: Figures) -> bool:
        """Whether it reads as more than nothing. A solver leaves a fare of zero a little above."""
        return self.text(figures) not in ("0", words.MISSING)


RIDERSHIP = Measure("outcome.ridership_per_hour", "Transit ridership", "trips/h")
TRANSIT_FARE = Measure("strategy.transit_fare_per_mile", "Transit fare", "$/mile")
RIDES = Measure("outcome.av_rides_per_hour", "Rides", "rides/h")
FARE = Measure("outcome.mean_av_fare", "Mean fare of a ride", "$/ride")
WAIT = Measure("outcome.mean_av_wait_min", "Mean wait for a ride", "min")
FLEET = Measure("outcome.fleet", "Fleet", "vehicles")
PROFIT = Measure("outcome.profit_per_hour", "Platform profit", "$/h")
TAX = Measure("strategy.tax", "Tax on rides", "$/ride")
THEIL = Measure("equity.theil", "Total inequality", "Theil")
WITHIN = Measure("equity.within", "Inequality within classes", "Theil")
BETWEEN = Measure("equity.between", "Inequality between classes", "Theil")
WITHIN_PUBLISHED = Measure("equity.within_published", "Within, as the paper weights it", "index")
SPREAD_WITHIN = Measure("equity.spread_within", "Spread within classes", "utility")
SPREAD_BETWEEN = Measure("equity.spread_between", "Spread between classes", "utility")

_TRANSIT = (
    RIDERSHIP,
    TRANSIT_FARE,
    Measure("outcome.mean_transit_wait_min", "Mean transit wait", "min"),
    Measure("outcome.transit_revenue_per_hour", "Transit revenue", "$/h"),
    Measure("outcome.transit_cost_per_hour", "Transit cost", "$/h"),
)
_ROBOTAXIS = (
    RIDES,
    WAIT,
    FARE,
    Measure("strategy.base_fare", "Base fare", "$/ride"),
    Measure("outcome.mean_fare_per_mile", "Distance fare, mean of zones", "$/mile"),
    FLEET,
    Measure("outcome.fleet_by_state.idle", "Idle fleet", "vehicles"),
    PROFIT,
)
_PUBLIC_MONEY = (
    TAX,
    Measure("outcome.tax_revenue_per_hour", "Tax raised", "$/h"),
    Measure("outcome.subsidy_paid_per_hour", "Subsidy paid", "$/h"),
    Measure("outcome.subsidy_per_trip", "Subsidy", "$/trip"),
    Measure("outcome.feeder_discount_per_hour", "Feeder discount paid", "$/h"),
    Measure("outcome.fees_per_hour", "Fees raised", "$/h"),
    Measure("outcome.riders_fees_per_hour", "Fees billed to riders", "$/h"),
    Measure("outcome.subsidy_from_fees_per_hour", "Fees spent on a discount", "$/h"),
    Measure("outcome.fees_to_transit_per_hour", "Fees passed to transit", "$/h"),
    Measure("outcome.fees_unspent_per_hour", "Fees set aside, unspent", "$/h"),
    Measure("outcome.fleet_shadow_price", "Shadow price of the fleet cap", "$/vehicle-hour"),
)
_MILES = tuple(
    Measure(f"outcome.vehicle_miles_per_hour.{kind}", label, "miles/h")
    for kind, label in (
        ("occupied", "With a rider"),
        ("pickup", "To a pickup"),
        ("repositioning", "Repositioning"),
        ("cruising", "Cruising"),
        ("car", "By car"),
    )
)
_FACTOR = Measure("outcome.travel_time_factor", "Slowing by traffic", "factor")
_EQUITY = (THEIL, WITHIN, BETWEEN, WITHIN_PUBLISHED, SPREAD_WITHIN, SPREAD_BETWEEN)
BY_NAME = {
    each.path.partition(".")[2]: each for each in (*_TRANSIT, *_ROBOTAXIS, *_PUBLIC_MONEY, *_EQUITY)
}


@dataclass(frozen=True)
class Row:
    """A measure in each case, as text. With two cases, `change` leads from first to second."""

    label: str
    unit: str
    values: list[str]
    change: str
    path: str


def figures_of(answer: Answer) -> Figures:
    return dict(flattened(answer.model_dump(include={"strategy", "outcome", "equity"})))


def cases_of(results: Results) -> dict[str, Answer]:
    """Give the baseline, if there is one, and the scenario's own case."""
    found = list(named(results).items())
    return dict([found[0], found[-1]])


def is_equilibrium(answer: Answer) -> bool:
    return answer.solver is not None and answer.solver.converged


def inequality(cases: Iterable[Figures]) -> tuple[Measure, Measure]:
    """Give Theil's within and between terms, or the spreads if any case has no Theil index."""
    has_theil = all(THEIL.of(each) is not None for each in cases)
    return (WITHIN, BETWEEN) if has_theil else (SPREAD_WITHIN, SPREAD_BETWEEN)


def main_rows(answers: Iterable[Answer]) -> list[Row]:
    cases = list(answers)
    equity = inequality(map(figures_of, cases))
    return side_by_side(
        (RIDERSHIP, TRANSIT_FARE, RIDES, WAIT, FARE, FLEET, PROFIT, TAX, *equity), cases
    )


def key_rows(answers: Iterable[Answer]) -> list[Row]:
    cases = list(answers)
    return side_by_side(
        (RIDERSHIP, RIDES, FARE, PROFIT, *inequality(map(figures_of, cases))), cases
    )


def all_rows(answers: Iterable[Answer]) -> dict[str, list[Row]]:
    cases = list(answers)
    groups = dict.fromkeys(group for each in cases for group in each.strategy.frequency_per_hour)
    frequencies = [
        Measure(f"strategy.frequency_per_hour.{group}", f"Frequency, “{group}” lines", "per hour")
        for group in groups
    ]
    topics = {
        "Platforms": _ROBOTAXIS,
        "Transit": (*_TRANSIT, *frequencies),
        "Equity": _EQUITY,
        "Public money": _PUBLIC_MONEY,
        "Vehicle-miles": (
            *_MILES,
            *[_FACTOR] * any(c.outcome.travel_time_factor != 1 for c in cases),
        ),
    }
    found = {units.text(topic): side_by_side(topics[topic], cases) for topic in topics}
    return {topic: rows for topic, rows in found.items() if rows}


def side_by_side(measures: Iterable[Measure], answers: Iterable[Answer]) -> list[Row]:
    cases = [figures_of(answer) for answer in answers]
    has_transit = any(each["outcome.transit_cost_per_hour"] or RIDERSHIP.of(each) for each in cases)
    return rows_of((each for each in measures if has_transit or each not in _TRANSIT), cases)


def rows_of(measures: Iterable[Measure], cases: list[Figures]) -> list[Row]:
    """Leave out what is zero or missing in every case, such as the tax without a subsidy."""
    return [
        Row(each.label, each.unit, [each.text(c) for c in cases], _change(each, cases), each.path)
        for each in measures
        if any(each.shows(case) for case in cases)
    ]


def _change(measure: Measure, cases: list[Figures]) -> str:
    before, after = measure.of(cases[0]), measure.of(cases[-1])
    if len(cases) != 2 or before is None or after is None:
        return ""
    if not measure.shows(cases[0]):
        return "new"
    return words.percent(words.growth(before, after), signed=True)
