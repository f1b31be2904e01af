"""Analytic effects with some keys changed: a scenario's alternatives."""

from collections.abc import Mapping

from equilibrium.solution import Solution
from sim.results.cells import as_cell
from sim.results.effects import Alternative
from sim.scenario.loading import Study
from sim.studies.foregone import SERVICE_CUTS, arrival_tests
from sim.studies.variants import Variant, baseline_of, solve_variants, varied
from sim.tasks.workers import Workers
from sim.validation.outcomes import analytic_outcomes

LONG_RUN = "the long-run elasticity"
_NO_CUT = "No cut in service was found that brings the agency’s deficit back to the baseline’s."
_FAR = 0.25
"""A baseline is far from the scenario's if its transit or robotaxi trips differ by this share."""


def alternatives_of(study: Study) -> dict[str, dict[str, object]]:
    """Give the keys of each alternative under which the scenario's policies are tested."""
    scenario, given = study.scenario, study.scenario.alternatives
    return {name: _beside_its_city(study, name, keys) for name, keys in given.items() if keys}


def solve_alternatives(
    study: Study, policy: Solution, baseline: Solution, workers: Workers
) -> list[Alternative]:
    """Solve the study's alternatives, and those that its own `policy` and `baseline` call for."""
    given = study.scenario.alternatives
    added = {n: keys for n, keys in arrival_tests(policy, baseline).items() if n not in given}
    named = alternatives_of(study) | added
    cases = [varied(study, keys) for keys in named.values()]
    # The cuts follow from the policy, so the baseline keeps its service.
    baselines = [
        baseline_of(varied(study, {}) if name == SERVICE_CUTS and name in added else case)
        for name, case in zip(named, cases, strict=True)
    ]
    ends = solve_variants(cases, workers, "Solving the alternatives", baselines=baselines)
    return [
        as_alternative(name, given.get(name) or keys, end, near=baseline)
        for (name, keys), end in zip(named.items(), ends, strict=True)
    ]


def _far_from(baseline: Solution, alternative: Alternative) -> dict[str, float]:
    own = analytic_outcomes(baseline)
    gaps = {
        each.figure: (each.baseline or 0) / level - 1
        for each in alternative.effects
        if each.figure in ("ridership", "av_rides") and (level := own[each.figure])
    }
    return {figure: gap for figure, gap in gaps.items() if abs(gap) > _FAR}


def _beside_its_city(study: Study, name: str, keys: dict[str, object]) -> dict[str, object]:
    """Seek a folder that a city's own alternative names beside that city."""
    city = (study.defaults.get("alternatives", {}).get(name) or {}).get("city")
    if city and city == keys.get("city") and (folder := study.city_folder / city).is_dir():
        return keys | {"city": str(folder)}
    return keys


def as_alternative(
    name: str, changes: Mapping[str, object], end: Variant, *, near: Solution | None = None
) -> Alternative:
    """Describe a solved variant. `near` is the scenario's own baseline."""
    found = Alternative(
        name=name,
        changes={key: as_cell(value) for key, value in changes.items()},
        effects=end.effects(),
        error=_NO_CUT if end.error and name == SERVICE_CUTS else str(end.error or ""),
    )
    return found.model_copy(update={"far_baseline": _far_from(near, found)}) if near else found
