"""Simulate an equilibrium with individual agents, check it, and report.

The names in `__all__` are the public API. The modules behind them may change.
"""

from pathlib import Path
from runpy import run_path
from typing import TYPE_CHECKING

_IMPORT_PATH = Path(__file__).parents[1] / "equilibrium" / "import_path.py"
run_path(str(_IMPORT_PATH))["prefer_own"]("equilibrium", "calibration")

from equilibrium.lazy import lazy_names  # noqa: E402

if TYPE_CHECKING:
    from sim.report.charts import figures
    from sim.report.output import save_results
    from sim.results.results import Results
    from sim.results.saving import load_results
    from sim.scenario.loading import Study, load_scenario
    from sim.studies.calibrating.study import calibrate_study
    from sim.studies.correction.loop import correct_study
    from sim.studies.own_rules import compare_rules
    from sim.studies.run import run_study, solve_study
    from sim.tasks.workers import Workers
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
    "compare_rules",
    "correct_study",
    "figures",
    "load_results",
    "load_scenario",
    "run_study",
    "save_results",
    "solve_study",
]

__getattr__ = lazy_names(__file__)
