"""A table of what real fleets did: a row for each fleet and period, with means per ride."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from calibration.city_folder import find_city, load_city
from calibration.city_folder.bundled import data_folder
from calibration.files.tables import Boolean, Number, Text, read_table
from calibration.files.text import InputWarning
from calibration.fitting.matching import LONGEST_USUAL_WAIT_MIN
from equilibrium.errors import InputError, Problem
from equilibrium.model.city import City

FIGURES = ("wait_min", "en_route_min", "boarding_min", "pickup_mi", "idle_mi")
"""What can be fitted. The `empty_share` of miles follows from them, and never is."""
_CONDITIONS = ("rides_per_hour", "idle_vehicles", "ride_mi")
_TABLE = (
    Text("fleet"),
    Text("period", required=False, blank=True),
    Boolean("held_out", required=False, blank=True),
    Boolean("human_driven", required=False, blank=True),
    Text("city", required=False, blank=True),
    *(Number(name, above=0, required=False, blank=True) for name in (*_CONDITIONS, "area_sq_mi")),
    Number("speed_mph", above=0, required=False, blank=True, small=True),
    *(Number(name, at_least=0, required=False, blank=True, small=True) for name in FIGURES),
)
_MOST_USUAL = {
    **dict.fromkeys(("wait_min", "en_route_min"), (LONGEST_USUAL_WAIT_MIN, "seconds")),
    "boarding_min": (14, "seconds"),
    **dict.fromkeys(("ride_mi", "pickup_mi", "idle_mi"), (100, "metres")),
    "speed_mph": (70, "km/h"),
}


@dataclass(frozen=True, eq=False)
class FleetPeriod:
    """One row. `given` holds its conditions, and `observed` its figures; blanks are left out."""

    fleet: str
    period: str
    held_out: bool
    city: City | None
    given: dict[str, float]
    observed: dict[str, float]
    human_driven: bool = False

    @property
    def name(self) -> str:
        return f"{self.fleet} {self.period}".strip()

    @property
    def can_be_simulated(self) -> bool:
        return all(name in self.given for name in _CONDITIONS)

    def is_fitted(self, figure: str) -> bool:
        return not self.held_out and figure in FIGURES


def bundled_file() -> Path:
    return data_folder() / "fleets" / "observed.csv"


def read_fleet_figures(file: Path, *, with_cities: bool = True) -> list[FleetPeriod]:
    rows, problems = [], []
    for number, cells in read_table(file, _TABLE).to_dict("index").items():
        numbers = {
            str(k): v for k, v in cells.items() if isinstance(v, float) and not math.isnan(v)
        }
        observed = {name: numbers.pop(name) for name in FIGURES if name in numbers}
        if {"pickup_mi", "idle_mi"} <= observed.keys() and "ride_mi" in numbers:
            empty = observed["pickup_mi"] + observed["idle_mi"]
            observed["empty_share"] = empty / (empty + numbers["ride_mi"])
        held_out, place = bool(cells.get("held_out")), f"row {number}"
        names, is_human = (cells["fleet"], cells.get("period", "")), bool(cells.get("human_driven"))
        row = FleetPeriod(*names, held_out, None, numbers, observed, is_human)
        faults = _faults(row, has_city=bool(cells.get("city")))
        try:
            if with_cities and cells.get("city"):
                row = replace(row, city=load_city(find_city(cells["city"], beside=file.parent)))
        except InputError as error:
            faults += str(error).splitlines()
        problems += [Problem(message, place, str(file)) for message in faults]
        rows.append(row)
    if all(row.held_out for row in rows):
        problems.append(Problem("has no row to fit. Leave held_out blank in some.", file=str(file)))
    if problems:
        raise InputError(*problems)
    for name, (most, unit) in _MOST_USUAL.items():
        if (value := max((row.given | row.observed).get(name, 0) for row in rows)) > most:
            message = f"{file}: {name} seems to be in {unit}: it reaches {value:,.0f}."
            warnings.warn(message, InputWarning, stacklevel=2)
    return rows


def _faults(row: FleetPeriod, *, has_city: bool) -> list[str]:
    seen, needs = row.observed, ", ".join(_CONDITIONS)
    faults = {
        f"gives nothing observed. Fill in one of {', '.join(FIGURES)}.": not seen,
        f"needs {needs} to be fitted. Fill them in, or set held_out.": (
            not row.can_be_simulated and not row.held_out
        ),
        "needs a city or an area_sq_mi.": (
            row.can_be_simulated and not has_city and "area_sq_mi" not in row.given
        ),
        "en_route_min is part of wait_min, and cannot exceed it.": (
            seen.get("en_route_min", 0) > seen.get("wait_min", math.inf)
        ),
    }
    return [message for message, applies in faults.items() if applies]
