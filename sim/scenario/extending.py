"""A scenario that `extends` another."""

from pathlib import Path

from calibration.city_folder.bundled import bundled_cities
from calibration.files import keys
from calibration.files.keys import Located
from calibration.files.text import as_path
from calibration.files.validation import tidied
from calibration.files.yaml_files import read_yaml
from equilibrium.errors import InputError, Problem
from sim.scenario.overrides import over_defaults
from sim.scenario.sections import Scenario
from sim.scenario.upgrading import upgraded_scenario


def with_ancestors(data: Located, file: Path, descendants: tuple[Path, ...] = ()) -> list[Located]:
    """Give the keys of each file from the first that is extended down to `file`, each filled in."""
    if not isinstance(name := data.get("extends"), str):
        return [data]
    parent, place = as_path(name, beside=file.parent), keys.place_in(data, ("extends",))
    if parent.resolve() in (lineage := (*descendants, file.resolve())):
        raise InputError(Problem("extends itself. Remove the circle.", place, str(file)))
    if not parent.is_file():
        message = f"there is no file '{name}' beside this one. Check the path."
        raise InputError(Problem(message, place, str(file)))
    written = read_yaml(parent)
    written = upgraded_scenario(written, str(parent))
    base, faults = tidied(Scenario, written, file=str(parent))
    if faults:
        raise InputError(*faults.values())
    *earlier, base = with_ancestors(base, parent, lineage)
    named = (base.get(section) or {} for section in ("alternatives", "policies"))
    for section in (base, *(each for cases in named for each in cases.values() if each)):
        _anchor_paths(section, parent.parent)
    merged = over_defaults(data, base)
    assert isinstance(merged, Located)
    del merged["extends"]
    return [*earlier, base, merged]


def _anchor_paths(section: dict[str, object], folder: Path) -> None:
    """Keep the parent's paths relative to the parent."""
    for key in ("city", "streets"):
        if isinstance(value := section.get(key), str):
            path = as_path(value, beside=folder)
            if value not in bundled_cities() or path.is_dir():
                section[key] = str(path.absolute())
