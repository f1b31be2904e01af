"""San Francisco in the variants that the solver's benchmarks use."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from equilibrium import City, Parameters
from sim.scenario.loading import Study, load_scenario

PUBLISHED = {"transit.waiting": "per_link", "travellers.station_composite": "sum"}


@cache
def _study() -> Study:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "scenario.yaml"
        file.write_text("city: san_francisco\n")
        return load_scenario(file)


def san_francisco(changes: dict[str, object] | None = None) -> tuple[City, Parameters]:
    study = _study().changed(changes or {})
    return study.city, study.scenario


def one_group_per_line(city: City, parameters: Parameters) -> tuple[City, Parameters]:
    scale = {line.name: parameters.transit.cost_scale.get(line.group, 1.0) for line in city.lines}
    transit = parameters.transit.model_copy(update={"cost_scale": scale})
    lines = tuple(replace(line, group=line.name) for line in city.lines)
    return replace(city, lines=lines), parameters.model_copy(update={"transit": transit})
