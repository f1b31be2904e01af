"""How unequal accessibility is, within classes (across zones) and between them."""

import numpy as np

from equilibrium.arrays import Floats, by_name, ratio
from equilibrium.display import Finding
from equilibrium.model.choice import Choices


class Inequality(Finding):
    """The inequality of accessibility in another unit. The Theil figures need it of one sign."""

    within: float | None
    between: float | None
    theil: float | None
    spread_within: float
    spread_between: float


class Equity(Finding):
    """Accessibility and its inequality. `theil` = `within` + `between`, exactly.

    The Theil figures are None, with a `reason`, when accessibilities differ in sign.
    """

    accessibility: dict[str, float | None]
    """By class; None for a class with no trips."""
    within: float | None
    between: float | None
    theil: float | None
    within_published: float | None
    """The within term as the paper weights it, which does not add up to `theil`."""
    spread_within: float
    spread_between: float
    accessibility_by_zone: dict[str, dict[str, float | None]]
    """By home zone, then class."""
    reason: str | None = None
    in_dollars: Inequality | None = None
    """Of accessibility divided by each class's weight on money."""
    in_minutes: Inequality | None = None
    """Of accessibility divided by each class's weight on waiting."""


def measure_equity(choices: Choices) -> Equity:
    city, people = choices.market.city, choices.market.people
    trips = people.by_home().sum(axis=0)
    cells = ratio(people.by_home(choices.accessibility).sum(axis=0), trips)

    def in_units_of(weight: Floats) -> Inequality:
        equity = equity_of_cells(cells / weight[:, None], trips, city.classes, city.zones)
        return Inequality.model_validate(equity, from_attributes=True)

    weights = choices.market.weights
    units = {"in_dollars": in_units_of(weights.money), "in_minutes": in_units_of(weights.wait)}
    return equity_of_cells(cells, trips, city.classes, city.zones).model_copy(update=units)


def equity_of_cells(
    cells: Floats, trips: Floats, classes: tuple[str, ...], zones: tuple[str, ...]
) -> Equity:
    """Give the Theil terms (43) of accessibility (42) and trips (41), both (class, zone)."""
    weight = trips / trips.sum()
    class_weight = weight.sum(axis=1)
    by_class = ratio((weight * cells).sum(axis=1), class_weight)
    mean = float(class_weight @ by_class)

    within = between = theil = published = reason = None
    if (cells[weight > 0] < 0).all() or (cells[weight > 0] > 0).all():
        to_class = np.where(weight > 0, ratio(cells, by_class[:, None]), 1.0)
        entropy = weight * to_class * np.log(to_class)
        published = float(entropy.sum())
        within = float(entropy.sum(axis=1) @ by_class / mean)
        relative = np.where(class_weight > 0, by_class / mean, 1.0)
        between = float(class_weight @ (relative * np.log(relative)))
        theil = within + between
    else:
        reason = (
            "Accessibility is positive for some zones and classes and negative for others, "
            "so the Theil index does not exist. Use spread_within and spread_between."
        )

    def named(values: Floats, weights: Floats) -> dict[str, float | None]:
        return by_name(classes, np.where(weights > 0, values, np.nan))

    return Equity(
        accessibility=named(by_class, class_weight),
        within=within,
        between=between,
        theil=theil,
        within_published=published,
        spread_within=float(np.sqrt((weight * (cells - by_class[:, None]) ** 2).sum())),
        spread_between=float(np.sqrt(class_weight @ (by_class - mean) ** 2)),
        accessibility_by_zone={
            zone: named(cells[:, z], weight[:, z]) for z, zone in enumerate(zones)
        },
        reason=reason,
    )
