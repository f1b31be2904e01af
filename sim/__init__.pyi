from .report.charts import figures
from .report.output import save_results
from .results.results import Results
from .results.saving import load_results
from .scenario.loading import Study, load_scenario
from .studies.calibrating.study import calibrate_study
from .studies.correction.loop import correct_study
from .studies.own_rules import compare_rules
from .studies.run import run_study, solve_study
from .tasks.workers import Workers
from .world.rules import FleetView, MatchingRule, MatchingView, RepositioningRule, Rules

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
