"""Reading a recipe: what it extends, and where its files are."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar, cast

from pydantic import BaseModel

from calibration.building.recipe.sections import FORMAT_VERSION, Recipe
from calibration.files.keys import Located
from calibration.files.text import as_path
from calibration.files.validation import refuse_newer_format, tidied, validate
from calibration.files.yaml_files import read_yaml
from equilibrium.errors import InputError, Problem

_Value = TypeVar("_Value")


def read_recipe(path: Path, *, sources: str | Path | None = None) -> Recipe:
    """Read a recipe, with its files placed in `sources`, or else beside the recipe naming them."""
    if sources is not None and not Path(sources).is_dir():
        raise InputError(Problem("there is no such folder. Check the path.", file=str(sources)))
    recipe = validate(Recipe, _with_ancestors(path, (), beside=sources is None), file=str(path))
    return _placed(recipe, path.parent if sources is None else Path(sources))


def _with_ancestors(path: Path, descendants: tuple[Path, ...], *, beside: bool) -> object:
    if path.resolve() in descendants:
        raise InputError(Problem("extends itself. Remove the circle.", "extends", str(path)))
    written = read_yaml(path)
    refuse_newer_format(written, known=FORMAT_VERSION, file=str(path))
    data, faults = tidied(Recipe, written, file=str(path))
    parent = data.get("extends")
    if not (isinstance(parent, str) or descendants):
        return written  # so that one validation lists all its faults
    if faults:
        raise InputError(*faults.values())
    if not isinstance(parent, str):
        return data
    base_file = as_path(parent, beside=path.parent)
    base = _with_ancestors(base_file, (*descendants, path.resolve()), beside=beside)
    if beside:
        base = _moved(base, as_path(parent, beside=Path()).parent)
    return _overlaid(base, data)


def _moved(data: object, folder: Path, key: str = "") -> object:
    """Put `folder` before each path. It is too early for types: a base may be incomplete."""
    if isinstance(data, Mapping):
        moved = Located(data)
        moved.update({name: _moved(value, folder, name) for name, value in data.items()})
        return moved
    if isinstance(data, list) and key == "feeds":
        return [_moved(each, folder, "file") for each in data]
    return str(as_path(data, beside=folder)) if isinstance(data, str) and key == "file" else data


def _overlaid(base: object, changes: object) -> object:
    if not (isinstance(base, Mapping) and isinstance(changes, Located)):
        return changes
    merged = Located()
    merged.update(base)
    merged.update({key: _overlaid(base.get(key), value) for key, value in changes.items()})
    if isinstance(base.get("credits"), list) and isinstance(changes.get("credits"), list):
        merged["credits"] = [*changes["credits"], *base["credits"]]  # the data is still theirs
    merged.lines.update(changes.lines)
    merged.in_km.update(changes.in_km)
    return merged


def _placed(value: _Value, folder: Path) -> _Value:
    """Copy settings with every path in them taken from `folder`."""
    if isinstance(value, Path):
        return cast("_Value", as_path(str(value), beside=folder))
    if isinstance(value, tuple):
        return cast("_Value", tuple(_placed(each, folder) for each in value))
    if isinstance(value, BaseModel):
        given = {name: _placed(getattr(value, name), folder) for name in value.model_fields_set}
        return value.model_copy(update=given)
    return value
