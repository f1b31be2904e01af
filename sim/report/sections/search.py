"""The policy search, as tables."""

from sim.report.common import measures, words
from sim.report.common.measures import Figures, Measure
from sim.results.search import PolicyPoint, PolicySearch


def measure_named(name: str) -> Measure:
    return measures.BY_NAME.get(name, Measure(name, name, ""))


def figures_of(point: PolicyPoint) -> Figures:
    return {measure_named(name).path: value for name, value in point.figures.items()}


def lead(search: PolicySearch) -> str:
    if search.best is None:
        return "The search found none."
    return words.sentence_case(search.best.describe()) + "."


def grounds(search: PolicySearch) -> list[str]:
    closing = "The figures in the row below, and any checks, are for no policy."
    if search.best is None:
        return [search.summary, closing]
    changes = (
        f"{row.label.lower()} by {row.change}" for row in best_rows(search) if "%" in row.change
    )
    return [
        f"Of {len(search.points)} policies tried, it is the best that meets the limits.",
        f"In the model it changes {words.listing(changes)}.",
        closing,
    ]


def best_rows(search: PolicySearch) -> list[measures.Row]:
    """Set the best policy beside no policy."""
    if search.best is None:
        return []
    main = ("ridership_per_hour", "profit_per_hour", "mean_av_wait_min", "tax")
    names = dict.fromkeys((search.minimised, search.spatial, search.social, *main))
    return measures.rows_of(
        map(measure_named, names), [figures_of(search.baseline), figures_of(search.best)]
    )


def frontier_table(search: PolicySearch) -> tuple[list[str], list[list[str]]]:
    names = (search.spatial, search.social, "ridership_per_hour", "profit_per_hour")
    shown = [measure_named(name) for name in names]
    columns = ["Limits broken", "Subsidy ($/trip)", "Wait cap (min)"]
    return [*columns, *(f"{each.label} ({each.unit})" for each in shown)], [
        [
            ", ".join(measure_named(name).label.lower() for name in point.broken_limits) or "none",
            words.number(point.subsidy, decimals=2),
            words.number(point.max_wait_min, decimals=2),
            *(each.text(figures_of(point)) for each in shown),
        ]
        for point in search.frontier
    ]
