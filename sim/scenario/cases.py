"""The cases that a scenario stands for: itself, and each variant that its sections ask for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import islice, product
from math import ceil, prod

from pydantic import ValidationError

from calibration.files import keys
from sim.scenario.assembly import with_defaults
from sim.scenario.loading import Study
from sim.scenario.overrides import with_changes
from sim.scenario.sections import Scenario

_MOST_POINTS = 100


@dataclass(frozen=True, eq=False)
class Cases:
    """All of a study's cases. The first is the scenario as written."""

    study: Study
    simulates: bool

    @cached_property
    def each(self) -> list[Scenario]:
        found, written = [self.study.scenario], keys.plain(self.study.scenario)
        for changes in filter(None, _variants(self.study)):
            with suppress(ValidationError):  # the study itself says so
                found.append(Scenario.model_validate(with_changes(written, changes)[0]))
        return found

    @cached_property
    def given(self) -> dict[str, list[object]]:
        """By key, the values that the user chose: those unlike the city's or Fairfleet's own.

        A saved scenario.yaml spells out every key, so being written down is not enough.
        """
        usual = _values(self._usual())
        found: dict[str, list[object]] = {}
        for scenario in self.each:
            chosen = _values(scenario, exclude_defaults=True)
            for key, value in _values(scenario).items():
                is_given = value != usual[key] if key in usual else key in chosen
                if is_given and value not in found.get(key, ()):
                    found.setdefault(key, []).append(value)
        return found

    @cached_property
    def varied(self) -> list[str]:
        """The keys that are swept, drawn or fitted."""
        scenario = self.study.scenario
        ranges = scenario.uncertainty.ranges if scenario.uncertainty else ()
        free = scenario.calibration.bounds if scenario.calibration else ()
        written = (*scenario.sweep, *ranges, *free)
        return [keys.dotted(keys.resolve(Scenario, key).path) for key in written]

    def _usual(self) -> Scenario:
        study = self.study
        bare = {"city": study.scenario.city, "today": keys.plain(study.scenario.today)}
        try:
            usual = Scenario.model_validate(with_defaults(bare, study.city, study.defaults))
            return usual.model_copy(update={"today": None})
        except ValidationError:  # the city's keys hold only together with the scenario's
            return Scenario(city=study.scenario.city)


def is_under(key: str, patterns: str) -> bool:
    """Tell whether a key is, or lies within, one of some keys that are separated by spaces."""
    return any(fnmatchcase(f"{key}.", f"{pattern}.*") for pattern in patterns.split())


def sweep_points(
    grid: Mapping[str, Sequence[object]], *, sampled: bool = False
) -> list[dict[str, object]]:
    """Give each point's changes. If `sampled`, a large grid is thinned evenly."""
    step = ceil(prod(map(len, grid.values())) / _MOST_POINTS) if sampled else 1
    points = islice(product(*grid.values()), 0, None, step)
    return [dict(zip(grid, values, strict=True)) for values in points]


def _variants(study: Study) -> Iterator[Mapping[str, object] | None]:
    scenario = study.scenario
    yield from sweep_points(scenario.sweep, sampled=True)
    for key, values in scenario.sweep.items():  # a sample may miss a value
        yield from sweep_points({key: values}, sampled=True)
    inherited = study.defaults.get("alternatives") or {}
    yield from (each for name, each in scenario.alternatives.items() if name not in inherited)
    yield from scenario.policies.values()
    yield scenario.baseline
    if drawn := scenario.uncertainty:
        yield from (drawn.at([end] * len(drawn.ranges)) for end in (0, 1))
    if scenario.calibration:
        yield scenario.calibration.observed_with
    if scenario.search:
        levers = {f"policy.{name}": each.max for name, each in scenario.search.ranges.items()}
        yield {**levers, "strategy": None}


def _values(scenario: Scenario, *, exclude_defaults: bool = False) -> dict[str, object]:
    """Give every value by its dotted key. A list's items are numbered from 0."""
    data = scenario.model_dump(mode="json", by_alias=True, exclude_defaults=exclude_defaults)
    return dict(_leaves(data))


def _leaves(data: object, path: str = "") -> Iterator[tuple[str, object]]:
    if not isinstance(data, dict | list):
        yield path, data
        return
    for name, each in data.items() if isinstance(data, dict) else enumerate(data):
        yield from _leaves(each, f"{path}.{name}" if path else str(name))
