"""Everything that a study found. It is saved as results.json, and the report is drawn from it."""

from collections.abc import Collection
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
from sim.results import tables
from sim.results.answer import Answer
from sim.results.city_map import CityMap
from sim.results.comparison import ComparedPolicy, Ranking, rows_of_rankings, rows_of_tests
from sim.results.effects import Alternative, Conclusion, Effect, UncertaintyStudy
from sim.results.notes import Note
from sim.results.ranking import poorest_class
from sim.results.search import PolicySearch
from sim.results.stress import StressTest
from sim.results.sweep import Sweep
from sim.results.table import Table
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
        cases = {"scenario": self} | ({"baseline": self.baseline} if self.baseline else {})
        found = tables.of_answers(cases)
        found["figures"] = self.table.frame()
        found["gains"] = pd.DataFrame([*tables.of_gains(self.table)])
        found["validation"] = pd.DataFrame([check.model_dump() for check in self.validation])
        found["matching_observations"] = pd.DataFrame(
            {"world": world, **each.model_dump()}
            for world, experiment in self.matching.items()
            for each in experiment.observations
        )
        found["effects"] = pd.DataFrame([each.model_dump() for each in self.effects])
        for table in ("alternatives", "policies"):
            found[table] = pd.DataFrame(
                {"name": each.name, **effect.model_dump(exclude={"basis", "low", "high"})}
                for each in getattr(self, table)
                for effect in each.effects
                if effect.basis == ANALYTIC
            )
        found["policy_tests"] = pd.DataFrame([*rows_of_tests(self.policies)])
        found["ranking"] = pd.DataFrame([*rows_of_rankings(self.rankings)])
        found["conclusions"] = pd.DataFrame(
            [*tables.of_conclusions(self.conclusions, self.effects)]
        )
        found["uncertainty_drivers"] = pd.DataFrame([*tables.of_drivers(self.uncertainty)])
        found["attribution"] = pd.DataFrame(list(tables.of_attribution(self.attribution)))
        for name, study in (
            ("sweep", self.sweep),
            ("search", self.search),
            ("uncertainty", self.uncertainty),
        ):
            found |= {name: study.table()} if study else {}
        found |= tables.of_stress(self.stress) if self.stress else {}
        return {name: table for name, table in found.items() if len(table)}
