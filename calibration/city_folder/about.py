"""city.yaml: a city's name, credits and calibrated values."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from calibration.city_folder.folder import find_file
from calibration.files.validation import refuse_newer_format, scan, tidied
from calibration.files.yaml_files import scan_yaml
from equilibrium.errors import InputError, Problem
from equilibrium.model.parameters import Transit, Travellers, Valuation
from equilibrium.model.platforms import Platform
from equilibrium.model.settings import Settings

Units = Literal["miles", "km"]
Currency = Annotated[str, Field(min_length=1, max_length=8)]
HoursPerYear = Annotated[float, Field(ge=1, le=20_000)]


class CityDefaults(Settings):
    """The sections of a scenario that a city may give its own values for."""

    travellers: Travellers = Travellers()
    platform: Platform = Platform()
    transit: Transit = Transit()
    welfare: Valuation = Valuation()
    cautions: tuple[str, ...] = ()
    """Doubts about these values, which a scenario that fits its own replaces."""
    alternatives: dict[str, dict[str, Any] | None] = {}
    """By name, dotted scenario keys under which a policy's effect is also solved."""


class About(Settings):
    """The keys of city.yaml, all optional."""

    format_version: Literal[1] = 1
    """The version of the city folder's format."""
    name: str | None = None
    """The name shown in reports; otherwise the folder's."""
    credits: tuple[str, ...] = ()
    """Sources and notices that go with any result."""
    cautions: tuple[str, ...] = ()
    """What a reader must know before quoting a figure about this city."""
    zone_names: dict[str, str] = {}
    """By id, what reports call a zone. A `name` column in zones.csv does the same."""
    units: Units = "miles"
    """The unit of length in reports."""
    currency: Currency = "$"
    """The sign of the money in which all its prices are given. Nothing is converted."""
    hours_per_year: HoursPerYear | None = None
    """How many modelled hours make a year. With it, a memo gives money by the year."""
    grid_angle_deg: float = Field(0.0, ge=-360, le=360)
    """The clockwise turn of the street grid from north."""
    defaults: CityDefaults = CityDefaults()
    """Values for the keys that a scenario leaves out."""


def scan_about(folder: Path) -> tuple[About, dict[str, Any], list[Problem]]:
    """Give what is sound in city.yaml, the scenario keys in that, and the file's problems."""
    file = find_file(folder, "city.yaml") or find_file(folder, "city.yml")
    if file is None:
        return About(), {}, []
    try:
        data, problems = scan_yaml(file)
    except InputError as error:
        return About(), {}, list(error.problems)
    refuse_newer_format(data, known=1, file=str(file))
    found, faults = scan(About, data, file=str(file))
    about = found or About()
    if problems or faults:
        return about, about.defaults.model_dump(exclude_unset=True), [*problems, *faults.values()]
    return about, tidied(About, data)[0].get("defaults", {}), []
