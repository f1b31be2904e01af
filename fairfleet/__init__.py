"""Fairfleet's whole public API: every name in `equilibrium`, `calibration` and `sim`."""

from typing import TYPE_CHECKING

from equilibrium.lazy import lazy_names

if TYPE_CHECKING:
    from calibration import (
        BuildSummary,
        MatchingLaw,
        RouteList,
        build_city,
        fit_matching,
        list_routes,
        load_city,
    )
    from equilibrium import (
        Certificate,
        City,
        FairfleetError,
        InputError,
        NoAnswerError,
        Parameters,
        Solution,
        Strategy,
        certify,
        evaluate,
        solve,
    )
    from sim import (
        FleetView,
        MatchingRule,
        MatchingView,
        RepositioningRule,
        Results,
        Rules,
        Study,
        Workers,
        calibrate_study,
        correct_study,
        load_results,
        load_scenario,
        run_study,
        save_results,
        solve_study,
    )

__all__ = [
    "BuildSummary",
    "Certificate",
    "City",
    "FairfleetError",
    "FleetView",
    "InputError",
    "MatchingLaw",
    "MatchingRule",
    "MatchingView",
    "NoAnswerError",
    "Parameters",
    "RepositioningRule",
    "Results",
    "RouteList",
    "Rules",
    "Solution",
    "Strategy",
    "Study",
    "Workers",
    "build_city",
    "calibrate_study",
    "certify",
    "correct_study",
    "evaluate",
    "fit_matching",
    "list_routes",
    "load_city",
    "load_results",
    "load_scenario",
    "run_study",
    "save_results",
    "solve",
    "solve_study",
]

__getattr__ = lazy_names(__file__)


def __dir__() -> list[str]:
    return __all__
