"""Everything that a study found. It is saved as results.json, and the report is drawn from it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from copy import deepcopy
from functools import cached_property
from typing import Any, Literal, Self

import pandas as pd
from pydantic import model_validator

from equilibrium.certificate.epsilon import Certificate
from equilibrium.display import Finding
from equilibrium.model.city import City
from equilibrium.model.modes import MODES
from equilibrium.model.platforms import Platform
from equilibrium.phrases import listing
from sim.results.answer import Answer, tables_of
from sim.results.cells import Row, flattened
from sim.results.city_map import CityMap
from sim.results.judging import Conclusion
from sim.results.notes import Note
from sim.results.ranking import Ranking, poorest_class
from sim.results.search import PolicySearch
from sim.results.stress import StressTest
from sim.results.sweep import Sweep
from sim.results.table import Effect, Table
from sim.results.uncertainty import UncertaintyStudy
from sim.results.views import Alternative, ComparedPolicy
from sim.scenario.real_markets import Origin
from sim.scenario.sections import Scenario
from sim.scenario.upgrading import upgraded_scenario
from sim.tasks.fingerprint import fingerprint
from sim.validation.assumptions import ANALYTIC
from sim.validation.attribution import Attribution
from sim.validation.design import Effort
from sim.validation.experiment import MatchingExperiment
from sim.validation.sequential import Budget
from sim.validation.verdicts import Check
from sim.validation.worlds import WorldSummary

FORMAT_VERSION = 2


class CityFacts(Finding):
    """The names and credits of the city that was studied."""

    name: str
    zones: tuple[str, ...]
    underserved: tuple[str, ...]
    classes: tuple[str, ...]
    credits: tuple[str, ...]
    fingerprint: str
    """A digest of the city's figures: equal digests mean equal inputs."""
    zone_names: dict[str, str] = {}
    units: str = "miles"
    """The unit of length that reports show. Results are in miles all the same."""
    currency: str = "$"
    timetable: dict[str, float] = {}
    """By line group that has a schedule, the mean departures an hour of its patterns."""
    hours_per_year: float | None = None
    """How many modelled hours make a year, if the city says."""

    @classmethod
    def of(cls, city: City) -> Self:
        alike = {name: getattr(city, name) for name in cls.model_fields if hasattr(city, name)}
        marked = tuple(z for z, flag in zip(city.zones, city.underserved, strict=True) if flag)
        return cls(**alike | {"underserved": marked, "fingerprint": fingerprint(city)})

    def label(self, zone: str) -> str:
        return self.zone_names.get(zone, zone)

    def in_zones(self, zones: Collection[str]) -> str:
        """Say "in zones 1 and 2", or with their names, "in Mission and Sunset"."""
        has_names = all(sum(map(str.isalpha, self.label(zone))) > 2 for zone in zones)
        noun = "" if has_names else f"zone{'s' * (len(zones) > 1)} "
        return f"in {noun}{listing(map(self.label, zones))}" if zones else "in no zone"


class Timing(Finding):
    """CPU seconds. They are the only figures that differ between two runs of a scenario."""

    solve_cpu_s: float
    simulation: dict[str, Effort] = {}
    """By world."""
    supporting_runs: dict[str, Effort] = {}
    """The long transit run and the matching experiments."""


class Corrected(Answer):
    """A game of the Cobb–Douglas law, solved again under the spatial law."""

    validation: list[Check] = []
    """Its checks against a realistic fleet."""


class Results(Answer):
    """The answer under the scenario's policy, and whatever else the scenario asked for."""

    format_version: Literal[2] = 2
    title: str
    city: CityFacts
    table: Table
    """Every comparison. `baseline` to `uncertainty` are views of it."""
    baseline: Answer | None = None
    """The same without the policy; None if there is no policy."""
    unregulated: Answer | None = None
    """Where robotaxis enter under a policy: the same entry with no rules."""
    effects: list[Effect] = []
    """What the policy changes, on each basis."""
    conclusions: list[Conclusion] = []
    alternatives: list[Alternative] = []
    policies: list[ComparedPolicy] = []
    """Each against the scenario with no policy."""
    rankings: list[Ranking] = []
    """The order of those policies, by each aim on which they differ."""
    uncertainty: UncertaintyStudy | None = None
    notes: list[Note] = []
    """What a reader must know before quoting a figure, the gravest first."""
    cautions: list[str] = []
    """Their texts."""
    inputs: list[Origin] = []
    """What today's market measured, assumed and borrowed."""
    corrected: Corrected | None = None
    corrected_platform: Platform | None = None
    """The platform's keys under the spatial law, for the `corrected` effects."""
    other_equilibria: list[Answer] = []
    certificate: Certificate | None = None
    validation: list[Check] = []
    worlds: dict[str, WorldSummary] = {}
    matching: dict[str, MatchingExperiment] = {}
    """By world."""
    attribution: Attribution | None = None
    traveller_budget: Budget | None = None
    sweep: Sweep | None = None
    search: PolicySearch | None = None
    stress: StressTest | None = None
    notices: list[str] = []
    """Why a study that the scenario asks for is missing."""
    timing: Timing
    scenario: dict[str, Any]
    """Every key, resolved."""
    rules: dict[str, str] = {}
    """By kind, the name of each dispatch rule of the user's own. The scenario cannot hold them."""
    versions: dict[str, str]
    map: CityMap | None = None
    """Saved apart, as map.json."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        """Catch a damaged file here, rather than halfway through drawing it."""
        _ = self.settings
        for answer in filter(None, (self, self.baseline, *self.other_equilibria)):
            strategy, outcome = answer.strategy, answer.outcome
            by_zone = (strategy.fare_per_mile, strategy.idle_vehicles, outcome.av_wait_min)
            if any(set(each) != set(self.city.zones) for each in by_zone):
                raise ValueError("a figure by zone does not list the city's zones")
            if set(outcome.mode_share) != set(MODES):
                raise ValueError("the mode shares do not list the modes")
        return self

    @cached_property
    def settings(self) -> Scenario:
        """The scenario in today's keys. `scenario` stays as the release that ran it wrote it."""
        return Scenario.model_validate(upgraded_scenario(deepcopy(self.scenario), "results.json"))

    @property
    def poorest(self) -> str:
        weights = self.settings.travellers.classes
        return poorest_class({name: weights[name].money for name in self.city.classes})

    def _brief(self) -> dict[str, object]:
        return {"title": self.title, "worlds": ", ".join(self.worlds) or None} | super()._brief()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give the results as tidy tables.

        Returns:
            The tables, under the names of their CSV files. Empty ones are left out.

        Raises:
            Nothing of its own.

        Example:
            >>> import fairfleet
            >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
            >>> results = fairfleet.solve_study(study, workers=fairfleet.Workers(jobs=1))
            >>> sorted(set(results.tables()["zones"]["case"]))
            ['baseline', 'scenario']
        """
        rows: dict[str, list[Row]] = defaultdict(list)
        for name, each in self._rows():
            rows[name] += each
        found = {name: pd.DataFrame(each) for name, each in rows.items() if each}
        studies = {"sweep": self.sweep, "search": self.search, "uncertainty": self.uncertainty}
        return found | {name: each.table() for name, each in studies.items() if each}

    def _rows(self) -> Iterator[tuple[str, Iterable[Row]]]:
        """Give each part's rows, with the name of the table that they join."""
        for case, answer in {"scenario": self, "baseline": self.baseline}.items():
            for name, rows in tables_of(answer).items() if answer else ():
                yield name, ({"case": case, **row} for row in rows)
        yield "figures", self.table.rows()
        yield "gains", self.table.gain_rows()
        yield "validation", map(dict, self.validation)
        for world, law in self.matching.items():
            yield "matching_observations", ({"world": world, **dict(o)} for o in law.observations)
        yield "effects", map(dict, self.effects)
        yield from (("alternatives", each.rows()) for each in self.alternatives)
        yield from (("policies", each.rows()) for each in self.policies)
        yield from (("policy_tests", each.test_rows()) for each in self.policies)
        yield from (("ranking", each.rows()) for each in self.rankings)
        changes = {each.figure: each.change for each in self.effects if each.basis == ANALYTIC}
        yield "conclusions", (each.row(changes.get(each.figure)) for each in self.conclusions)
        yield "uncertainty_drivers", self.uncertainty.driver_rows() if self.uncertainty else ()
        for name, trail in self.attribution.quantities.items() if self.attribution else ():
            start = {"quantity": name, "analytic": trail.analytic}
            yield "attribution", (start | flattened(step.model_dump()) for step in trail.steps)
        yield from self.stress.tables().items() if self.stress else ()
