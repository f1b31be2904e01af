"""Scenarios of earlier formats, in today's keys."""

from collections.abc import Mapping, MutableMapping
from typing import Any, TypeVar

from calibration.files.validation import refuse_newer_format

FORMAT_VERSION = 2
_Data = TypeVar("_Data", bound=MutableMapping[str, Any])
_ONCE_FITTED = {
    "travellers": ("mode_scale", "ride_scale", "platform_scale", "mode_constants"),
    "platform": ("matching", "repositioning_min_per_ride", "cruising_share", "pickup_slowdown"),
}


def upgraded_scenario(data: _Data, file: str) -> _Data:
    """Change a scenario's keys, in place, to those that now mean the same."""
    refuse_newer_format(data, known=FORMAT_VERSION, file=file)
    is_saved = data.get("format_version") == 1 and "partition_size" in _section(data, "solver")
    if _section(data, "today").pop("long_run", None) or (is_saved and data.get("today")):
        _without_the_old_fit(data)
    elif is_saved:
        _with_the_old_defaults(data)
    if data.get("format_version") == 1:
        data["format_version"] = FORMAT_VERSION
    return data


def _section(data: Mapping[str, Any], *path: str) -> MutableMapping[str, Any]:
    found = data.get(path[0])
    if not isinstance(found, MutableMapping):
        return {}
    return _section(found, *path[1:]) if path[1:] else found


def _without_the_old_fit(data: MutableMapping[str, Any]) -> None:
    """Leave out what was fitted for another model, or only spelt out. Today is fitted afresh."""
    for name, fitted in _ONCE_FITTED.items():
        for key in fitted:
            _section(data, name).pop(key, None)
    _section(data, "simulation", "frictions").pop("cruising_share", None)
    _section(data, "platform").setdefault("cost_per_mile", 0.0)  # its cost an hour was the whole
    if not _section(data, "welfare").get("external_cost_per_mile"):
        data.pop("welfare", None)
    for name in ("congestion", "drivers"):
        if not data.get(name):
            data.pop(name, None)
    for name in _section(data, "today", "platforms"):
        rival = _section(data, "rivals", name)
        for key in [key for key, value in rival.items() if value is None]:
            del rival[key]


def _with_the_old_defaults(data: MutableMapping[str, Any]) -> None:
    """Add what a saved scenario took for granted, since it spells out every other key."""
    _section(data, "policy").setdefault("subsidy_above_fare", True)
    data.setdefault("welfare", {"external_cost_per_mile": 0.0})
    if "cruising_share" in (frictions := _section(data, "simulation", "frictions")):
        frictions.setdefault("human_cruising_share", frictions["cruising_share"])
