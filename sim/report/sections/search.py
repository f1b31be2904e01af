"""The policy search, as tables."""

from equilibrium.model.levers import LEVERS
from sim.report.common import measures, units, words
from sim.report.common.measures import Figures, Measure
from sim.results.search import PolicyPoint, PolicySearch

LEVER_NAMES = {name: lever.label for name, lever in LEVERS.items()}
_OWN_MEASURES = {
    name: Measure(name, label, unit)
    for name, label, unit in (
        ("welfare_gain_per_hour", "Gain in welfare", "$/h"),
        ("vehicle_miles_per_hour", "Vehicle-miles", "miles/h"),
        ("fees_per_hour", "Fees raised", "$/h"),
    )
}
_BEST_IS = {
    "welfare_gain_per_hour": "adds most welfare",
    "ridership_per_hour": "brings most transit riders",
    "vehicle_miles_per_hour": "causes least traffic",
}


def measure_named(name: str) -> Measure:
    return _OWN_MEASURES.get(name) or measures.BY_NAME.get(name, Measure(name, name, ""))


def lever_value(point: PolicyPoint, name: str) -> float | None:
    value = point.value(name)
    return value and units.value(value, LEVER_NAMES[name])


def aim(search: PolicySearch) -> str:
    """Finish the words "the policy that"."""
    return _BEST_IS.get(search.objective, "is fairest")


def figures_of(point: PolicyPoint) -> Figures:
    return {measure_named(name).path: value for name, value in point.figures.items()}


def lead(search: PolicySearch) -> str:
    if search.best is None:
        return "The search found none."
    return words.sentence_case(units.text(search.best.describe(search.levers))) + "."


def grounds(search: PolicySearch) -> list[str]:
    closing = "The figures in the row below, and any checks, are for no policy."
    if search.best is None:
        return [units.text(search.summary), closing]
    changes = (
        f"{row.label.lower()} by {row.change}" for row in best_rows(search) if "%" in row.change
    )
    return [
        f"Of {len(search.points)} policies tried, it is the best that meets the limits.",
        f"In the model it changes {words.listing(changes, most=None) or 'nothing'}.",
        closing,
    ]


def best_rows(search: PolicySearch) -> list[measures.Row]:
    """Set the best policy beside no policy."""
    if search.best is None:
        return []
    main = ("ridership_per_hour", "profit_per_hour", "mean_av_wait_min", "tax", "fees_per_hour")
    wider = ("welfare_gain_per_hour", "vehicle_miles_per_hour")
    names = dict.fromkeys((search.objective, search.spatial, search.social, *main, *wider))
    return measures.rows_of(
        map(measure_named, names), [figures_of(search.baseline), figures_of(search.best)]
    )


def frontier_table(search: PolicySearch) -> tuple[list[str], list[list[str]]]:
    names = (search.spatial, search.social, "ridership_per_hour", "profit_per_hour")
    shown = [measure_named(name) for name in names]
    columns = ["Limits broken", *(units.text(LEVER_NAMES[name]) for name in search.levers)]
    return [*columns, *(f"{each.label} ({each.unit})" for each in shown)], [
        [
            ", ".join(measure_named(name).label.lower() for name in point.broken_limits) or "none",
            *(
                words.number(lever_value(point, name), decimals=0 if LEVERS[name].is_whole else 2)
                for name in search.levers
            ),
            *(each.text(figures_of(point)) for each in shown),
        ]
        for point in search.frontier
    ]
