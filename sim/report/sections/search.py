"""The policy search, as tables."""

from equilibrium.model.levers import LEVERS
from sim.report.common import amounts, units, words
from sim.results.search import PolicyPoint, PolicySearch

LEVER_NAMES = {name: lever.label for name, lever in LEVERS.items()}
_BEST_IS = {
    "welfare_gain_per_hour": "adds most welfare",
    "ridership_per_hour": "brings most transit riders",
    "vehicle_miles_per_hour": "causes least traffic",
}


def lever_value(point: PolicyPoint, name: str) -> float | None:
    value = point.value(name)
    return value and units.value(value, LEVER_NAMES[name])


def aim(search: PolicySearch) -> str:
    """Finish the words "the policy that"."""
    return _BEST_IS.get(search.objective, "is fairest")


def best_rows(search: PolicySearch) -> list[amounts.Row]:
    """Set the best policy beside no policy."""
    if search.best is None:
        return []
    main = ("ridership_per_hour", "profit_per_hour", "mean_av_wait_min", "tax", "fees_per_hour")
    wider = ("welfare_gain_per_hour", "vehicle_miles_per_hour")
    names = dict.fromkeys((search.objective, search.spatial, search.social, *main, *wider))
    return amounts.rows_of(names, [search.baseline.figures, search.best.figures])


def frontier_table(search: PolicySearch) -> tuple[list[str], list[list[str]]]:
    names = (search.spatial, search.social, "ridership_per_hour", "profit_per_hour")
    columns = ["Limits broken", *(units.text(LEVER_NAMES[name]) for name in search.levers)]
    return [*columns, *map(amounts.heading, names)], [
        [
            ", ".join(amounts.label(name).lower() for name in point.broken_limits) or "none",
            *(
                words.number(lever_value(point, name), decimals=0 if LEVERS[name].is_whole else 2)
                for name in search.levers
            ),
            *(amounts.level(name, point.figures[name]) for name in names),
        ]
        for point in search.frontier
    ]
