"""San Francisco's inputs against ConnectSF's trips and the census's incomes."""

from pathlib import Path
from typing import Literal

from calibration.files.validation import refuse_newer_format, validate
from calibration.files.yaml_files import read_yaml
from calibration.fitting.input_checks import Agreement, compare_trips, on_districts, read_connectsf
from equilibrium.errors import InputError, Problem
from equilibrium.model.settings import Settings
from sim.scenario.loading import Study
from sim.tasks.fingerprint import fingerprint

_CONNECTSF = Path("san_francisco", "connectsf_district_trips.zip")
_MODES = {"ride-hailing": "uber/lyft", "all modes": "total"}


class TripCheck(Settings):
    """The scores of the gravity matrix. They are kept, because the source is not bundled."""

    format_version: Literal[1] = 1
    city: str
    """A digest of the trips that were scored."""
    by_mode: dict[str, dict[str, Agreement]]


def check_trips(study: Study, sources: Path) -> TripCheck:
    if not (sources / _CONNECTSF).is_file():
        message = f"has no {_CONNECTSF.as_posix()}. Name the folder that does, or omit --sources."
        raise InputError(Problem(message, file=str(sources)))
    districts, trips = read_connectsf(sources / _CONNECTSF)
    model = on_districts(study.city, study.city_folder, districts)
    by_mode = {name: compare_trips(model, trips[mode]) for name, mode in _MODES.items()}
    return TripCheck(city=_digest(study), by_mode=by_mode)


def kept_check(study: Study, file: Path) -> TripCheck | None:
    """Give the scores of an earlier run, unless the city's trips have changed since."""
    if not file.is_file():
        return None
    data = read_yaml(file)
    refuse_newer_format(data, known=1, file=str(file))
    check = validate(TripCheck, data, file=str(file))
    return check if check.city == _digest(study) else None


def _digest(study: Study) -> str:
    return fingerprint((study.city.trips_per_hour, study.city.distance_mi))
