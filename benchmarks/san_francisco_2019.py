"""San Francisco in 2019 against counts that its fit did not see, and the paper's findings there.

python -m benchmarks.san_francisco_2019 counts SOURCES
python -m benchmarks.san_francisco_2019 findings
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.city_folder.bundled import scenarios_folder
from equilibrium.arrays import Floats
from equilibrium.model.outcome import Outcome
from sim import Workers, load_scenario
from sim.scenario.observed import as_observation
from sim.studies.calibrating.constants import meeting_shares
from sim.studies.paper import curves, findings
from sim.studies.solving import parameters_of

HOURS_A_DAY = 12 / 0.8
"""The recipe puts 80% of a day's trips into its twelve hours."""


def boardings(outcome: Outcome, sources: Path) -> Floats:
    """Give a weekday's counted and modelled boardings, (2, route)."""
    file = sources / "san_francisco" / "muni_boardings_2019.csv"
    counted = pd.read_csv(file, dtype={"route": str}, index_col="route")["weekday_boardings"]
    return np.array([counted, HOURS_A_DAY * counted.index.map(outcome.boardings_per_hour)])


def agreement(pairs: Floats) -> str:
    close = np.mean(np.abs(np.log(pairs[1] / pairs[0])) < np.log(2))
    return (
        f"log correlation {np.corrcoef(np.log(pairs))[0, 1]:.2f}, "
        f"total {pairs[1].sum() / pairs[0].sum() - 1:+.0%}, within a factor of two {close:.0%}"
    )


def print_counts(sources: Path) -> None:
    study = load_scenario(scenarios_folder() / "san_francisco_today.yaml")
    observed = study.scenario.observed
    assert observed
    shares = {key: each.value for key, each in observed.share_rows.items()}
    for minutes in (study.scenario.transit.transfer_penalty_min, 0, 13, 18):
        parameters = parameters_of(study).replaced({"transit.transfer_penalty_min": minutes})
        outcome = meeting_shares(study.city, parameters, None, shares)[-1].outcome
        pickups = [
            (as_observation(observed.figures[f"outcome.av_rides_by_zone.{zone}"]).value, rides)
            for zone, rides in outcome.av_rides_by_zone.items()
        ]
        each_trip = sum(outcome.boardings_per_hour.values()) / outcome.ridership_per_hour
        print(f"a transfer is worth {minutes:g} minutes: {each_trip:.2f} boardings a trip")
        print(f"  boardings: {agreement(boardings(outcome, sources))}")
        print(f"  pickups: {agreement(np.transpose(pickups))}")


def print_findings() -> None:
    """Judge by the rules of `fairfleet replicate`, with both players free as in the paper."""
    study = load_scenario(scenarios_folder() / "san_francisco_2019_subsidy.yaml")
    study = study.changed({"transit.fixed": False, "policy": {}})
    values = {name: curves.AXES[name].values for name in ("cost", "cap")}
    values["subsidy"] = (0, 0.5, 1, 1.5, 2)
    stand_ins = {
        findings.TRANSIT_FARE: "strategy.transit_base_fare",
        findings.FREQUENCIES[0]: "strategy.frequency_per_hour.metro",
        findings.FREQUENCIES[1]: "strategy.frequency_per_hour.bus",
    }
    with Workers() as workers:
        for name, points in values.items():
            curve = curves.curve(study, curves.AXES[name].key, points, workers, name)
            curve = curve.assign(**{key: curve[own] for key, own in stand_ins.items()})
            for finding, test in findings.FINDINGS[name].items():
                print(f"{name}: {finding}: {test(curve)}", flush=True)


if __name__ == "__main__":
    print_counts(Path(sys.argv[2])) if sys.argv[1] == "counts" else print_findings()
