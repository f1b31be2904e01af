"""How long robotaxi waits take to settle in San Francisco, by world and size of idle fleet."""

import numpy as np

from calibration.city_folder.bundled import scenarios_folder
from equilibrium import solve
from sim import load_scenario
from sim.world.records import WINDOW_BATCHES
from sim.world.run import Run, simulate
from sim.world.settings import Simulation

HOURS = WINDOW_BATCHES  # so that a batch is an hour


def main() -> None:
    study = load_scenario(scenarios_folder() / "subsidy.yaml")
    solution, settings = solve(study.city, study.scenario), Simulation(hours=HOURS, warmup_hours=0)
    for world in ("nearest", "repositioning"):
        settled = []
        for supply in (0.5, 1, 2):
            run = simulate(solution, settings, Run(world, 0, supply=supply, only="av"))
            wait_min = run.trace("waiting").sum(axis=1) / run.totals.rides.sum() * HOURS * 60
            idle, early, late = (
                run.trace("idle")[8:].sum(axis=1).mean(),
                wait_min[1:3],
                wait_min[8:],
            )
            settled.append((idle, late.mean()))
            print(
                f"{world}, {idle:,.0f} idle: {early.mean():.2f} min early, {late.mean():.2f} late"
            )
        print(f"{world}: elasticity {-np.polyfit(*np.log(settled).T, 1)[0]:.2f} in hours 8-24")


if __name__ == "__main__":
    main()
