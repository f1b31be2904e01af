"""How San Francisco's boardings by route depend on the penalty for a transfer.

python -m benchmarks.san_francisco_2019 SOURCES
"""

import sys
from pathlib import Path

import numpy as np

from calibration.city_folder.bundled import scenarios_folder
from equilibrium import solve
from sim import load_scenario
from sim.studies.track_record import MARKET, boardings_by_route, counted_boardings


def main(sources: Path) -> None:
    market, counts = load_scenario(scenarios_folder() / MARKET), counted_boardings(sources)
    for minutes in (market.scenario.transit.transfer_penalty_min, 0, 13, 18):
        study = market.changed({"transit.transfer_penalty_min": minutes})
        pairs = boardings_by_route(solve(study.city, study.scenario).require_convergence(), counts)
        close = np.mean(np.abs(np.log2(pairs[1] / pairs[0])) < 1)
        print(
            f"a transfer is worth {minutes:g} minutes: log correlation "
            f"{np.corrcoef(np.log(pairs))[0, 1]:.2f}, total "
            f"{pairs[1].sum() / pairs[0].sum() - 1:+.0%}, within a factor of two {close:.0%}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
