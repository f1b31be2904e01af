"""From a file of observed waits to the matching law that a scenario can use."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from calibration.files.spellings import folded, respellings
from calibration.files.tables import Number, Text, read_table
from calibration.fitting.matching import COLUMNS, MatchingLaw, fit_matching
from equilibrium.errors import InputError, Problem, suggestion
from equilibrium.model.city import City
from equilibrium.model.platforms import Matching

_TABLE = (
    Text("zone", required=False),
    Text("world", required=False),
    Number("idle_vehicles", at_least=0, blank=True),
    Number("requests_per_hour", at_least=0, blank=True),
    Number("wait_min", at_least=0, blank=True, small=True),
)
_SHORTEST_USUAL_WAIT_MIN, _MOST_TURNS = 0.25, 500


@dataclass(frozen=True)
class FleetFit:
    """The law with a₁ held at 1, as the model has it, and the `general` one if it can be fitted."""

    law: MatchingLaw
    general: MatchingLaw | None
    matching: Matching | None
    """A scenario's `platform.matching`; None if the rows show no law that a scenario can take."""
    warnings: list[str]


def fit_fleet_log(
    file: Path,
    *,
    city: City | None = None,
    world: str | None = None,
    elasticity: float | None = None,
    fit_delay: bool = False,
    period: str | None = None,
) -> FleetFit:
    """Without a city's areas, the law has `area_exponent` 0 and the scales take in the areas."""
    if period and folded(period) in {folded(column.name) for column in _TABLE}:
        message = "is a column that the fit already uses. Name another, such as the month."
        raise InputError(Problem(message, period, str(file)))
    table = read_table(file, [*_TABLE, *([Text(period)] if period else [])])
    has_zones = "zone" in table
    areas = dict(zip(city.zones, city.area_sq_mi, strict=True)) if city and has_zones else None
    try:
        rows, warnings = _usable(_in_world(table, world), areas or {})
        by_area = partial(fit_matching, rows, area_sq_mi=areas, area_exponent=float(bool(areas)))
        fitted = partial(by_area, elasticity=elasticity, fit_delay=fit_delay, period=period)
        law = fitted(waiting_elasticity=1.0)
    except InputError as error:
        raise error.in_file(str(file)) from None
    warnings += _unit_doubts(rows)
    try:
        general = fitted()
    except InputError as error:
        general = None
        warnings.append(f"a₁ is not tested: {error}")
    a1 = general and general.waiting_elasticity
    if a1 and a1.low is not None and a1.high is not None and not a1.low - 1e-6 < 1 < a1.high + 1e-6:
        warnings.append(
            f"a₁ is {a1}, but the model takes it to be 1. "
            "The keys below hold only near the request rates that were observed."
        )
    return FleetFit(law, general, _as_setting(law, by_zone=has_zones), warnings)


def _unit_doubts(rows: pd.DataFrame) -> list[str]:
    """Question what a simulator may well give, but no real fleet. The fit itself sees seconds."""
    wait = rows["wait_min"].median()
    turns = (rows["requests_per_hour"] / rows["idle_vehicles"]).median()
    doubts = {
        f"wait_min seems to be in hours: the typical wait is {60 * wait:.2g} seconds. "
        "If so, multiply it by 60.": wait < _SHORTEST_USUAL_WAIT_MIN,
        f"idle_vehicles seems to be a share, or requests_per_hour a longer period's: there are "
        f"typically {turns:,.0f} requests an hour for each idle vehicle.": turns > _MOST_TURNS,
    }
    return [message for message, applies in doubts.items() if applies]


def _in_world(table: pd.DataFrame, world: str | None) -> pd.DataFrame:
    worlds = list(dict.fromkeys(table.get("world", ())))
    if world is None and len(worlds) > 1:
        message = f"has rows from {', '.join(worlds)}. Choose one with --world."
        raise InputError(Problem(message, "world"))
    if world is not None and world not in worlds:
        raise InputError(Problem(f"no row has '{world}'. {suggestion(world, worlds)}", "world"))
    return table if world is None else table[table["world"] == world]


def _usable(table: pd.DataFrame, areas: dict[str, float]) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the periods with no requests or no idle vehicles, which have no logarithm."""
    zone = table.get("zone", pd.Series("all zones", index=table.index))
    table = table.assign(zone=zone.replace(respellings(set(zone), list(areas))))
    strangers = table["zone"][~table["zone"].isin(areas)].drop_duplicates().head(10)
    problems = [
        Problem(f"unknown zone '{name}'. {suggestion(name, areas)}", f"row {row}, column zone")
        for row, name in strangers.items()
    ]
    if areas and problems:
        raise InputError(*problems)
    usable = (table[list(COLUMNS[1:])] > 0).all(axis="columns")
    if usable.all():
        return table, []
    left_out = table.index[~usable]
    return table[usable], [
        f"Rows left out for a zero or a blank: {len(left_out):,}, starting with row {left_out[0]}."
    ]


def _as_setting(law: MatchingLaw, *, by_zone: bool) -> Matching | None:
    def rounded(value: float) -> float:
        return float(f"{round(value, 9):.5g}")

    if law.elasticity.low is not None and law.elasticity.low <= 0:
        return None
    scales = {zone: rounded(each.value) for zone, each in law.scale_by_zone.items()}
    try:
        return Matching(
            scale=rounded(law.scale.value),
            scale_by_zone=scales if by_zone else {},
            area_exponent=law.area_exponent,
            elasticity=rounded(law.elasticity.value),
            delay_min=rounded(law.delay_min.value),
        )
    except ValidationError:
        return None
