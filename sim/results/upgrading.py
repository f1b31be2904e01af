"""Results of format 1, which had no table, as format 2. Nothing that they held is changed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from json import JSONDecodeError, loads
from typing import Any

from equilibrium.model.gains import Gains
from sim.results import figures
from sim.results.answer import Answer
from sim.results.judging import sign_of
from sim.results.notes import Note
from sim.results.results import FORMAT_VERSION, Results
from sim.results.table import WRITTEN, Case, Effect, Entry, Role, Table, Variation
from sim.results.views import ComparedPolicy
from sim.scenario.overrides import with_changes
from sim.validation.assumptions import ANALYTIC

_NO_TABLE = Table(cases=[], variations=[], entries=[])
_BY_CONSTRUCTION = ("ridership", "profit", "transit_revenue", "tax_balance", "mode_share", "little")
"""The checks that release 0.1 did not yet mark as being no evidence."""
_Tested = tuple[Variation, list[Effect], str]
"""A variation, and a case's effects under it or else why it has none."""


def upgraded_results(data: dict[str, Any]) -> Results:
    """Read stored results of any format."""
    if data.get("format_version") != 1:
        return Results.model_validate(data)
    data = deepcopy(data) | {"format_version": FORMAT_VERSION, "table": _NO_TABLE}
    for check in data.get("validation", ()):
        check.setdefault("is_evidence", not check["check"].startswith(_BY_CONSTRUCTION))
    for study in filter(None, [data.get("uncertainty")]):
        for each in study["conclusions"]:
            each.setdefault("clear_drivers", list(each["drivers"]))
    old = Results.model_validate(data)
    notes = [Note(text=text) for text in old.cautions]
    return old.model_copy(update={"table": _table(old), "notes": notes})


def _table(old: Results) -> Table:
    own, settings = Answer(**dict(old)), old.settings
    is_entry = settings.baseline.get("platform.present") is False and settings.platform.present
    first = "Before robotaxis" if old.baseline and is_entry else "No policy"
    no_rules, baseline = "Robotaxis, no rules" if is_entry else first, old.baseline or own
    cases = [Case(name=first, role="baseline", answer=baseline)]
    variations, entries = {WRITTEN: Variation(name=WRITTEN, kind="written")}, []

    def add(case: Case, before: Answer, found: Results | ComparedPolicy, error: str = "") -> None:
        cases.append(case)
        written = between(case.name, case.answer, before, old, found.effects)
        entries.append(written.model_copy(update={"error": error}))
        for each, effects, why in _tests(found):
            variations[each.name] = each
            entries.append(Entry(case=case.name, variation=each.name, effects=effects, error=why))

    if old.baseline:  # an entry under a policy was tested only as a whole
        is_bare = is_entry and not settings.policy.is_active
        name = no_rules if is_bare else "Robotaxis and the policy" if is_entry else "The policy"
        role: Role = "change" if is_bare else "policy"
        case = Case(name=name, role=role, against=first, policy=settings.policy, answer=own)
        add(case, baseline, old)
    for each in old.policies:
        changes = _uncelled(each.changes)
        terms = with_changes({"policy": dict(settings.policy.without_levers())}, changes)[0]
        named = {"name": each.name, "answer": each.answer, "policy": terms["policy"]}
        case = Case(role="named", against=no_rules, changes=changes, **named)
        before = baseline if old.baseline and not is_entry else old.unregulated or own
        add(case, before, each, each.error)
    entries.sort(key=lambda each: each.variation != WRITTEN)
    return Table(cases=cases, variations=[*variations.values()], entries=entries)


def between(
    name: str, after: Answer | None, before: Answer, results: Results, known: list[Effect]
) -> Entry:
    """Compare two stored answers of the same travellers. The effects that are `known` stay."""
    if after is None:
        return Entry(case=name, variation=WRITTEN, effects=known)
    weights = results.settings.travellers.classes

    def gained(new: Mapping[str, float | None], old: Mapping[str, float | None]) -> dict[str, Any]:
        both = ((k, value, old[k]) for k, value in new.items())
        return {
            k: None if a is None or b is None else (a - b) / weights[k].money for k, a, b in both
        }

    by_zone = before.equity.accessibility_by_zone
    gains = Gains(
        by_class=gained(after.equity.accessibility, before.equity.accessibility),
        by_home_zone={},
        by_home_zone_and_class={
            zone: gained(each, by_zone[zone])
            for zone, each in after.equity.accessibility_by_zone.items()
        },
    )
    levels = figures.levels(before)
    pairs = {key: (levels.get(key), value) for key, value in figures.levels(after).items()}
    pairs |= {figures.GAIN + k: (0.0, gain) for k, gain in gains.by_class.items()}
    stored = {each.figure for each in known if each.basis == ANALYTIC}
    effects = [
        _effect(key, new - old, baseline=old)
        for key, (old, new) in pairs.items()
        if old is not None and new is not None and (old or new) and key not in stored
    ]
    return Entry(case=name, variation=WRITTEN, effects=[*known, *effects], gains=gains)


def _effect(figure: str, change: float, baseline: float | None = None) -> Effect:
    return Effect(
        basis=ANALYTIC,
        figure=figure,
        baseline=baseline,
        policy=None if baseline is None else baseline + change,
        change=change,
        sign=sign_of(change, 0.0) or 0,
    )


def _tests(found: Results | ComparedPolicy) -> Iterator[_Tested]:
    for each in found.alternatives:
        variation = Variation(name=each.name, kind="alternative", changes=_uncelled(each.changes))
        yield variation, each.effects, each.error
    if study := found.uncertainty:
        for number, draw in enumerate(study.draws, 1):
            effects = [
                _effect(key.removeprefix("effect."), change)
                for key, change in draw.items()
                if key.startswith("effect.") and isinstance(change, float)
            ]
            point = {key: draw[key] for key in study.keys}
            variation = Variation(name=f"draw {number}", kind="draw", changes=point)
            yield variation, effects, str(draw["error"])
    if isinstance(found, Results) and found.stress:
        yield from ((variation, effects, "") for variation, effects in found.stress.variations())


def _uncelled(cells: Mapping[str, object]) -> dict[str, object]:
    changes = dict(cells)
    for key, cell in cells.items():
        if isinstance(cell, str) and cell.startswith(("{", "[")):
            with suppress(JSONDecodeError):
                changes[key] = loads(cell)
    return changes
