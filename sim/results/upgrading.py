"""Results of format 1, which had no table, as format 2. Nothing that they held is changed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from json import JSONDecodeError, loads
from typing import Any

from equilibrium.model.gains import Gains
from sim.results import figures
from sim.results.answer import Answer
from sim.results.effects import Alternative, Effect, UncertaintyStudy
from sim.results.judging import sign_of
from sim.results.notes import Note
from sim.results.results import FORMAT_VERSION, Results
from sim.results.table import WRITTEN, Case, Entry, Kind, Role, Table, Variation
from sim.scenario.overrides import with_changes
from sim.validation.assumptions import ANALYTIC

_NO_TABLE = Table(cases=[], variations=[], entries=[])
_BY_CONSTRUCTION = ("ridership", "profit", "transit_revenue", "tax_balance", "mode_share", "little")
"""The checks that release 0.1 did not yet mark as being no evidence."""
_Tested = tuple[Variation, Entry]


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
    baseline, plain = old.baseline or own, old.unregulated or own
    cases = [Case(name="No policy", role="baseline", answer=baseline)]
    found = [(Variation(name=WRITTEN, kind="written"), list[Entry]())]

    def add(case: Case, before: Answer, effects: list[Effect], *tests: _Tested) -> None:
        cases.append(case)
        found[0][1].append(between(case.name, case.answer, before, old, effects))
        found.extend((v, [entry.model_copy(update={"case": case.name})]) for v, entry in tests)

    is_entry = settings.baseline.get("platform.present") is False and settings.platform.present
    tests = [*_tests(old.alternatives, old.uncertainty), *_stress(old)]
    if old.baseline and is_entry:
        cases[0] = Case(name="Before robotaxis", role="baseline", answer=baseline)
    against = "Robotaxis, no rules" if is_entry else cases[0].name
    if old.baseline:  # an entry under a policy was tested only as a whole
        is_bare = is_entry and not settings.policy.is_active
        name = against if is_bare else "Robotaxis and the policy" if is_entry else "The policy"
        role: Role = "change" if is_bare else "policy"
        case = Case(name=name, role=role, against=cases[0].name, policy=settings.policy, answer=own)
        add(case, baseline, old.effects, *tests)
    for each in old.policies:
        changes = {key: _uncelled(cell) for key, cell in each.changes.items()}
        terms = with_changes({"policy": dict(settings.policy.without_levers())}, changes)[0]
        case = Case(
            name=each.name,
            role="named",
            against=against,
            changes=changes,
            policy=terms["policy"],
            answer=each.answer,
        )
        before = plain if is_entry or not old.baseline else baseline
        add(case, before, each.effects, *_tests(each.alternatives, each.uncertainty))
        found[0][1][-1] = found[0][1][-1].model_copy(update={"error": each.error})
    variations = {variation.name: variation for variation, _ in found}
    entries = [entry for _, each in found for entry in each]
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


def _tested(name: str, kind: Kind, changes: Mapping[str, Any], **entry: Any) -> _Tested:  # noqa: ANN401
    variation = Variation(name=name, kind=kind, changes=dict(changes))
    return variation, Entry(case="", variation=name, **entry)


def _tests(alternatives: list[Alternative], study: UncertaintyStudy | None) -> Iterator[_Tested]:
    for each in alternatives:
        changes = {key: _uncelled(cell) for key, cell in each.changes.items()}
        yield _tested(each.name, "alternative", changes, effects=each.effects, error=each.error)
    for number, draw in enumerate(study.draws if study else (), 1):
        assert study
        effects = [
            _effect(key.removeprefix("effect."), change)
            for key, change in draw.items()
            if key.startswith("effect.") and isinstance(change, float)
        ]
        point = {key: draw[key] for key in study.keys}
        yield _tested(f"draw {number}", "draw", point, effects=effects, error=draw["error"])


def _stress(old: Results) -> Iterator[_Tested]:
    for variation, effects in old.stress.variations() if old.stress else ():
        yield _tested(variation.name, "stress", variation.changes, effects=effects)


def _uncelled(cell: object) -> object:
    if isinstance(cell, str) and cell[:1] in "{[":
        with suppress(JSONDecodeError):
            return loads(cell)
    return cell
