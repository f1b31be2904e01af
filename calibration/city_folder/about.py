"""city.yaml: a city's name, credits and calibrated values."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from calibration.city_folder.folder import find_city, find_file
from calibration.files.keys import Located
from calibration.files.validation import refuse_newer_format, scan, tidied
from calibration.files.yaml_files import scan_yaml
from equilibrium.errors import InputError
from equilibrium.model.parameters import Platform, Settings, Transit, Travellers


class CityDefaults(Settings):
    """The sections of a scenario that a city may give its own values for."""

    travellers: Travellers = Travellers()
    platform: Platform = Platform()
    transit: Transit = Transit()


class About(Settings):
    """The keys of city.yaml, all optional."""

    format_version: Literal[1] = 1
    """The version of the city folder's format."""
    name: str | None = None
    """The name shown in reports; otherwise the folder's."""
    credits: tuple[str, ...] = ()
    """Sources and notices that go with any result."""
    grid_angle_deg: float = Field(0.0, ge=-360, le=360)
    """The clockwise turn of the street grid from north."""
    defaults: CityDefaults = CityDefaults()
    """Values for the keys that a scenario leaves out."""


def read_about(folder: Path) -> About:
    return _read(folder)[0]


def city_defaults(city: str | Path) -> dict[str, Any]:
    """Give just the scenario keys that a city sets, nested as in a scenario."""
    defaults: dict[str, Any] = _read(find_city(city))[1].get("defaults", {})
    return defaults


def _read(folder: Path) -> tuple[About, Located]:
    file = find_file(folder, "city.yaml") or find_file(folder, "city.yml")
    if file is None:
        return About(), Located()
    data, problems = scan_yaml(file)
    refuse_newer_format(data, known=1, file=str(file))
    about, faults = scan(About, data, file=str(file))
    if about is None or problems or faults:
        raise InputError(*problems, *faults.values())
    return about, tidied(About, data)[0]
