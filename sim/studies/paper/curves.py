"""The paper's base case and its four studies, under the published and the default switches."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calibration.city_folder.bundled import scenarios_folder
from calibration.fitting.input_checks import Agreement, compare_trips, on_districts, read_connectsf
from equilibrium.certificate.epsilon import Certificate
from equilibrium.errors import FairfleetError, InputError, Problem
from equilibrium.solution import Solution
from sim.results.answer import solved_figures
from sim.scenario.loading import Study, load_scenario
from sim.studies.solving import Solver, certifying, solving
from sim.tasks.workers import Workers

STARTS = 4
_CITY, CENSUS_CITY = "san_francisco", "san_francisco_census"
EXAMPLE_SUBSIDY = 3.0
_POLICY_COST = {"platform.vehicle_cost_per_hour": 20.0}
_CONNECTSF = Path("san_francisco", "connectsf_district_trips.zip")
_TRIPS = {"ride-hailing": "uber/lyft", "all modes": "total"}

TripScores = Mapping[str, Mapping[str, Agreement]]


@dataclass(frozen=True)
class Axis:
    """One of the paper's studies. Its values are in the order in which the paper tells it."""

    key: str
    values: tuple[float, ...]
    title: str
    label: str


AXES = {
    "cost": Axis(
        "platform.vehicle_cost_per_hour",
        (45, 40, 35, 30, 25, 20, 15, 10),
        "As the vehicle cost falls from $45 to $10 an hour (section 5)",
        "Vehicle cost ($/h)",
    ),
    "cap": Axis(
        "policy.max_wait_min",
        (12, 10, 8, 7, 6, 5, 4, 3, 2),
        "As the wait cap tightens from 12 to 2 minutes (section 6.1)",
        "Wait cap (min)",
    ),
    "subsidy": Axis(
        "policy.subsidy",
        (0, 1, 2, 3, 4, 5, 6, 7, 8),
        "As the subsidy rises from $0 to $8 (section 6.2)",
        "Subsidy ($/trip)",
    ),
    "elasticity": Axis(
        "platform.matching.elasticity",
        (0.4, 0.45, 0.5, 0.55, 0.6),
        "As a₂ rises from 0.4 to 0.6 (appendix E)",
        "Matching elasticity a₂",
    ),
}


@dataclass(frozen=True, eq=False)
class Case:
    """One version of the model: its base case, and its curves by study.

    A curve has a row for each value of its axis, all NaN where there is no equilibrium.
    """

    study: Study
    base: Solution
    certificate: Certificate
    curves: dict[str, pd.DataFrame]


def load_studies() -> dict[str, Study]:
    """Give `paper.yaml`, and the same case under the default switches, with its city's values."""
    paper = load_scenario(scenarios_folder() / "paper.yaml")
    fitting = load_scenario(scenarios_folder() / "calibrate.yaml")
    platform = {"vehicle_cost_per_hour": paper.scenario.platform.vehicle_cost_per_hour}
    policy = {"subsidy_above_fare": paper.scenario.policy.subsidy_above_fare}
    sections = {"travellers": {}, "transit": {}, "platform": platform, "policy": policy}
    return {"published": paper, "default": fitting.changed({"city": _CITY, **sections})}


def solve_case(name: str, study: Study, workers: Workers) -> Case:
    thorough = study.replaced({"solver.starts": STARTS, "solver.certificate": True})
    (base,) = workers.map(f"The base case, {name} switches", [solving(thorough)])
    (certificate,) = workers.map("Certifying", certifying(thorough, base.solution))
    solver, curves = Solver(workers), {}
    for each, axis in AXES.items():
        curves[each] = curve(study, axis.key, axis.values, solver, f"{axis.label}, {name} switches")
    return Case(study, base.solution, certificate, curves)


def with_census(default: Study, workers: Workers) -> tuple[Study, pd.DataFrame]:
    """Solve with and without a subsidy, with census incomes in place of the assumed ones."""
    same = {name: getattr(default.scenario, name) for name in ("travellers", "transit")}
    study, subsidies = default.changed({"city": CENSUS_CITY, **same}), (0.0, EXAMPLE_SUBSIDY)
    return study, curve(study, "policy.subsidy", subsidies, Solver(workers), "Census incomes")


def score_trips(study: Study, sources: Path) -> TripScores:
    """Set the city's gravity matrix against ConnectSF's trips, which are not bundled."""
    if not (sources / _CONNECTSF).is_file():
        message = f"has no {_CONNECTSF.as_posix()}. Name the folder that does, or omit --sources."
        raise InputError(Problem(message, file=str(sources)))
    districts, trips = read_connectsf(sources / _CONNECTSF)
    model = on_districts(study.city, study.city_folder, districts)
    return {name: compare_trips(model, trips[mode]) for name, mode in _TRIPS.items()}


def curve(
    study: Study, key: str, values: tuple[float, ...], solver: Solver, stage: str
) -> pd.DataFrame:
    ends = solver.solve([study.replaced({**_POLICY_COST, key: each}) for each in values], stage)
    rows = [{} if isinstance(each, FairfleetError) else _row(each) for each in ends]
    return pd.DataFrame(rows, index=pd.Index(values, name=key), dtype=float)


def _row(solution: Solution) -> Mapping[str, float]:
    """Give the figures of results.json, and the summaries of them that the paper speaks of."""
    row = {path: each for path, each in solved_figures(solution).items() if isinstance(each, float)}
    zones, underserved = solution.zones(), solution.city.underserved
    for area, inside in (("core", ~underserved), ("underserved", underserved)):
        row[f"idle.{area}"] = zones["idle_vehicles"][inside].mean()
        row[f"wait.{area}"] = zones["av_wait_min"][inside].mean()
    row["idle.gap"] = row["idle.core"] - row["idle.underserved"]
    row["idle.ratio"] = row["idle.core"] / row["idle.underserved"]
    row["idle.total"] = zones["idle_vehicles"].sum()
    row["wait.gap"] = row["wait.underserved"] - row["wait.core"]
    row["abandoned"] = len(solution.outcome.abandoned_zones)

    outcome, equity = solution.outcome, solution.equity
    for name, shares in {"all": outcome.mode_share, **outcome.mode_share_by_class}.items():
        one_end, both_ends = shares["av_transit"] + shares["transit_av"], shares["av_transit_av"]
        more = {"one_end": one_end, "bundled": one_end + both_ends}
        more["any_av"] = shares["av"] + more["bundled"]
        row |= {f"share.{name}.{mode}": 100 * share for mode, share in (shares | more).items()}
    if equity.within_published is not None and equity.between is not None:
        row["theil_published"] = equity.within_published + equity.between
    if tax := solution.strategy.tax:
        row["subsidy_per_tax"] = solution.parameters.policy.subsidy / tax
    return row
