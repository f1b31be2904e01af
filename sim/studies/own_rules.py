"""Dispatch rules of the user's own: their names, and one set against another."""

from dataclasses import fields
from functools import partial

import pandas as pd

from equilibrium.errors import InputError, Problem
from sim.scenario.checks import check_simulation_size
from sim.scenario.loading import Study
from sim.studies.effects import simulated_effects
from sim.studies.simulating import Simulator
from sim.studies.solving import solving, working_on
from sim.tasks.workers import Workers
from sim.validation.design import Design
from sim.world.rules import Rules
from sim.world.worlds import TRAITS


def compare_rules(
    study: Study, rules: Rules, *, against: Rules | None = None, workers: Workers | None = None
) -> pd.DataFrame:
    """Play one equilibrium under two sets of rules, on the same travellers from the same start.

    Args:
        study: From `load_scenario`. Each of its worlds whose vehicles have positions is simulated.
        rules: The rules to try.
        against: The rules to compare them with. By default, the built-in ones.
        workers: Where the tasks run. By default, on all of this machine's cores.

    Returns:
        A row for each `world` and `figure`: its mean under `against` and under `rules`, and the
        `change` with its paired 95% interval, `low` to `high`. Runs that still drift give no
        interval, and unstable ones no figures.

    Raises:
        InputError: As for `run_study`, or the scenario has only the `model` world.
        NoAnswerError: No equilibrium is found.

    Example:
        >>> import fairfleet
        >>> def first_listed(view):
        ...     yield 0, 0
        >>> study = fairfleet.load_scenario("scenarios/small_town.yaml")
        >>> brief = {"worlds": ["nearest"], "hours": 0.25, "transit_hours": 0, "replications": 2}
        >>> study = study.changed({"simulation": brief})
        >>> rules, one = fairfleet.Rules(matching=first_listed), fairfleet.Workers(jobs=1)
        >>> table = fairfleet.compare_rules(study, rules, workers=one)
        >>> table.query("figure == 'av_wait_min'")["change"].item() > 0
        True
    """
    settings = study.scenario.simulation
    worlds = tuple(world for world in settings.worlds if TRAITS[world].has_positions)
    with working_on(study, workers) as team:
        if not worlds:
            message = "has no world that follows dispatch rules. Add nearest or frictions."
            raise InputError(Problem(message, "simulation.worlds"))
        check_simulation_size(study.city, study.scenario)
        [solved] = team.map("Solving", [solving(study)])
        settings = settings.model_copy(update={"worlds": worlds, "records": None})
        designs = [
            Design(solved.solution, settings, each, with_experiment=False)
            for each in (rules, against or Rules())
        ]
        # A simulator takes two runs that differ only in their rules for one.
        made = [Simulator(team).measure([design])[0] for design in designs]
    new, old = (each.evidence(own, *made) for each, own in zip(designs, made, strict=True))
    table = pd.DataFrame(e.model_dump() for w in worlds for e in simulated_effects(new[w], old[w]))
    return table.rename(columns={"basis": "world", "baseline": "against", "policy": "rules"})


def rule_names(rules: Rules) -> dict[str, str]:
    """Name each rule that is given, by its kind."""
    given = {field.name: getattr(rules, field.name) for field in fields(rules)}
    return {kind: _name(rule) for kind, rule in given.items() if rule is not None}


def _name(rule: object) -> str:
    if isinstance(rule, partial):
        plain = {k: v for k, v in rule.keywords.items() if isinstance(v, str | int | float)}
        return f"{_name(rule.func)}({', '.join(f'{k}={v!r}' for k, v in plain.items()) or '…'})"
    named = rule if hasattr(rule, "__qualname__") else type(rule)
    return f"{named.__module__}.{getattr(named, '__qualname__', '')}".removeprefix("__main__.")
