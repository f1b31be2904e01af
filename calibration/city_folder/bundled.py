"""Where the bundled cities and example scenarios are, whatever the working directory."""

from pathlib import Path

_BESIDE_PACKAGES = Path(__file__).resolve().parents[2]


def data_folder() -> Path:
    return _root() / "data"


def scenarios_folder() -> Path:
    return _root() / "scenarios"


def bundled_cities() -> dict[str, Path]:
    """Give the folder of each bundled city, by name."""
    return {zones.parent.name: zones.parent for zones in sorted(data_folder().glob("*/zones.csv"))}


def _root() -> Path:
    # A `data` folder alone proves nothing: other packages leave one in site-packages.
    marks = ("pyproject.toml", "data", "scenarios")
    in_checkout = all((_BESIDE_PACKAGES / mark).exists() for mark in marks)
    return _BESIDE_PACKAGES if in_checkout else _BESIDE_PACKAGES / "fairfleet"
