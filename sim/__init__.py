"""Simulate an equilibrium with individual agents, check it, and report.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from sim.studies.calibrating.study import calibrate_study
    from sim.studies.correction.loop import correct_study
    from sim.studies.loading import Study, load_scenario
    from sim.studies.pipeline import run_study, solve_study
    from sim.studies.results import Results
    from sim.studies.saving import load_results, save_results
    from sim.studies.workers import Workers
    from sim.world.rules import FleetView, MatchingRule, MatchingView, RepositioningRule, Rules

__all__ = [
    "FleetView",
    "MatchingRule",
    "MatchingView",
    "RepositioningRule",
    "Results",
    "Rules",
    "Study",
    "Workers",
    "calibrate_study",
    "correct_study",
    "load_results",
    "load_scenario",
    "run_study",
    "save_results",
    "solve_study",
]

__getattr__ = lazy_names(
    __name__,
    {
        "FleetView": "sim.world.rules",
        "MatchingRule": "sim.world.rules",
        "MatchingView": "sim.world.rules",
        "RepositioningRule": "sim.world.rules",
        "Results": "sim.studies.results",
        "Rules": "sim.world.rules",
        "Study": "sim.studies.loading",
        "Workers": "sim.studies.workers",
        "calibrate_study": "sim.studies.calibrating.study",
        "correct_study": "sim.studies.correction.loop",
        "load_results": "sim.studies.saving",
        "load_scenario": "sim.studies.loading",
        "run_study": "sim.studies.pipeline",
        "save_results": "sim.studies.saving",
        "solve_study": "sim.studies.pipeline",
    },
)
