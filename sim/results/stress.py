"""What a stress test found."""

from collections.abc import Iterator

from pydantic import ConfigDict

from equilibrium.display import Finding
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.cells import Row, flattened
from sim.results.table import Effect, Variation
from sim.validation.verdicts import Interval


class HeadlineEffect(Effect):
    """One of the report's headline effects, under one assumed elasticity."""

    elasticity: float


class Service(Finding):
    """The platform's results an hour."""

    profit_per_hour: float
    av_rides_per_hour: float
    mean_av_wait_min: float | None
    fleet: float
    idle_vehicles: dict[str, float]

    @classmethod
    def of(cls, solution: Solution) -> "Service":
        return cls(**solution.outcome.model_dump(), idle_vehicles=solution.strategy.idle_vehicles)


class Loss(Finding):
    """Under the measured law: the plan as made, and the best plan against the same transit."""

    as_planned: Service
    if_known: Service
    profit_lost_per_hour: float
    rides_lost_per_hour: float


class Reading(Finding):
    """A zone at one size of fleet. A fleet that has collapsed has no means."""

    idle_level: float
    unstable: bool
    """The fleet collapsed: its queue kept growing, or it had no idle vehicles left."""
    idle_vehicles: float | None
    wait_over_law: Interval
    """The measured wait over the measured law's, at the idle fleet observed."""


class ZoneEdge(Finding):
    """How close a zone is to running out. It is near with under twice the edge's idle fleet."""

    readings: list[Reading]
    edge_idle_vehicles: float | None
    """The most at which the law was broken, else the least before the fleet collapsed."""
    planned_idle_vehicles: float
    near_edge: bool
    refitted_idle_vehicles: float
    """What the platform would keep if it trusted the measured law."""
    near_edge_if_refitted: bool


class StressCase(Finding):
    """One assumed elasticity."""

    elasticity: float
    equilibrium: Answer
    simulated: dict[str, dict[str, Interval]]
    """By stable world, the quantities of the attribution."""
    loss: Loss


class _AsStored(Finding):
    model_config = ConfigDict(extra="allow")


class StressTest(Finding):
    """Its effects enter the study's table, and test the conclusions there."""

    pivot: bool
    world: str
    """Where the law was measured, and its breakdown mapped."""
    measured_law: Matching
    cases: list[StressCase]
    edges: dict[str, ZoneEdge]
    """By served zone."""
    headline: list[HeadlineEffect] = []
    """Empty if the scenario has no baseline."""
    unsolved: dict[str, str] = {}
    """By elasticity, why its case could not be solved."""
    effects: list[_AsStored] = []
    conclusions: list[_AsStored] = []
    headline_conclusions: list[_AsStored] = []
    """Only results of earlier releases have these three."""

    def variations(self) -> Iterator[tuple[Variation, list[Effect]]]:
        """Give each elasticity with its effects. One that was not solved has none."""
        solved = dict.fromkeys(each.elasticity for each in self.headline)
        for a2 in (*solved, *map(float, self.unsolved)):
            changes = {"platform.matching.elasticity": a2}
            effects = [Effect(**dict(e)) for e in self.headline if e.elasticity == a2]
            yield Variation(name=f"a₂ = {a2:g}", kind="stress", changes=changes), effects

    def tables(self) -> dict[str, Iterator[Row]]:
        return {
            "stress_cases": (flattened(case.model_dump()) for case in self.cases),
            "stress_edges": (
                {"zone": zone}
                | edge.model_dump(exclude={"readings"})
                | flattened(reading.model_dump())
                for zone, edge in self.edges.items()
                for reading in edge.readings
            ),
            "stress_headline": ({"elasticity": e.elasticity, **dict(e)} for e in self.headline),
        }
