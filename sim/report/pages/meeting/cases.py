"""The cases that a memo sets side by side, and the two of them that its finding is about."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from calibration.files import keys
from equilibrium.model.levers import Policy
from sim.report.common import units, words
from sim.report.common.measures import Figures
from sim.report.pages.meeting import settings
from sim.report.sections.levers import describe_policy
from sim.results import cases
from sim.results.answer import Answer
from sim.results.cells import Cell, flattened
from sim.results.effects import Alternative, Conclusion, Effect, UncertaintyStudy
from sim.results.gains import dollars_per_trip
from sim.results.results import Results
from sim.studies.comparing import split_test
from sim.studies.ranking import poorest_class
from sim.studies.sliders import changes_the_solution

MOST_CASES = 8
_MOST_POINTS = 5
_PARTS = {"outcome", "equity", "welfare"}


@dataclass(frozen=True, eq=False)
class Case:
    """A column of the table."""

    name: str
    figures: Figures

    def get(self, path: str) -> float | None:
        found = self.figures.get(path)
        return found if isinstance(found, int | float) else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """`after` against `before`, which are two of the `cases`. The effects are between those two."""

    results: Results
    cases: list[Case]
    before: Case
    after: Case
    what: str
    """What differs between the two, in a sentence or more."""
    effects: Sequence[Effect] = ()
    alternatives: Sequence[Alternative] = ()
    conclusions: Sequence[Conclusion] = ()
    uncertainty: UncertaintyStudy | None = None
    same_people: bool = True
    """If not, as when the city is swept, no gain can be worked out."""
    turns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By figure, the settings of a slider at which its effect has the other sign."""

    @property
    def poorest(self) -> str:
        weights = self.results.scenario["travellers"]["classes"]
        return poorest_class({name: weights[name]["money"] for name in self.results.city.classes})

    @property
    def classes(self) -> list[str]:
        """The poorest comes first."""
        names = self.results.city.classes if self.same_people else ()
        return sorted(names, key=lambda name: name != self.poorest)

    def gains(self, before: Case, after: Case, zone: str | None = None) -> dict[str, float]:
        """Give each class's gain in dollars a trip, in one zone or in all."""
        path = "equity.accessibility" + ("" if zone is None else f"_by_zone.{zone}")
        new, old = ({k: each.get(f"{path}.{k}") for k in self.classes} for each in (after, before))
        return dollars_per_trip(self.results, new, old)

    def change(self, path: str) -> float | None:
        old, new = self.before.get(path), self.after.get(path)
        return None if old is None or new is None else new - old


def comparison_of(results: Results) -> Comparison | None:
    """Find what a run has to compare: its own policy, else its named ones, else its sweep."""
    if results.baseline:
        found = against_baseline(results)
        return replace(found, cases=[*found.cases, *_named(results).values()][:MOST_CASES])
    return _of_policies(results, _case(cases.without_policy(results), results)) or _of_sweep(
        results
    )


def against_baseline(results: Results) -> Comparison:
    own = [_case(name, each) for name, each in cases.named(results).items()]
    found = (results.effects, results.alternatives, results.conclusions, results.uncertainty)
    return Comparison(results, own, own[0], own[-1], _what(results), *found)


def are_same_people(swept: Sequence[str]) -> bool:
    return not any(keys.overlap(key, part) for key in swept for part in ("city", "travellers"))


def _case(name: str, answer: Answer) -> Case:
    return Case(name, dict(flattened(answer.model_dump(include=_PARTS))))


def _what(results: Results) -> str:
    entry, others = cases.is_entry(results), dict(results.scenario.get("baseline", {}))
    said = []
    if entry:
        del others["platform.present"]
        cost = words.dollars(results.scenario["platform"]["vehicle_cost_per_hour"])
        said.append(f"Robotaxis enter, each costing {cost} an hour to run.")
    if Policy.model_validate(results.scenario["policy"]).is_active:
        said.append(describe_policy(results))
    if others:
        said.append(f"The first case also differs in this. {settings.described(others)}")
    return " ".join(said)


def _named(results: Results) -> dict[str, Case]:
    """Give the named policies that were solved. Results of an earlier release hold no figures."""
    answers = {each.name: dict(each).get("answer") for each in results.policies}
    return {name: _case(words.sentence_case(name), each) for name, each in answers.items() if each}


def _of_policies(results: Results, plain: Case) -> Comparison | None:
    """Lead with the policy that does most for the poorest class."""
    if not (named := _named(results)):
        return None
    found = Comparison(results, [plain], plain, plain, "")
    gain = {name: found.gains(plain, each).get(found.poorest, 0.0) for name, each in named.items()}
    order = sorted(named, key=lambda name: -gain[name])
    best = next(each for each in results.policies if each.name == order[0])
    what = f"The policy is “{best.name}”."
    if order[1:]:
        who = words.class_name(found.poorest)
        what = f"Of {len(order)} policies, “{best.name}” is the best for {who} travellers."
    if left_out := order[MOST_CASES - 1 :]:
        what += f" The table leaves out the {len(left_out)} that are worst for them."
    of_policy, others = split_test({key: _uncelled(each) for key, each in best.changes.items()})
    return Comparison(
        results,
        [plain, *(named[name] for name in order[: MOST_CASES - 1])],
        plain,
        named[best.name],
        f"{what} {settings.described(of_policy | others)}",
        *(best.effects, best.alternatives, best.conclusions, best.uncertainty),
    )


def _of_sweep(results: Results) -> Comparison | None:
    """Set the sweep's last point against its first, with a few of those between."""
    if not (sweep := results.sweep) or not any(map(changes_the_solution, sweep.keys)):
        return None
    rows = [row for row in sweep.rows if row["status"] == "ok"]
    if len(rows) < 2:
        return None
    count = min(len(rows), _MOST_POINTS)
    points = [
        Case("; ".join(settings.value(key, _uncelled(row[key])) for key in sweep.keys), row)
        for row in (rows[round(n * (len(rows) - 1) / (count - 1))] for n in range(count))
    ]
    swept = words.listing(f"“{settings.label(key)}”" for key in sweep.keys)
    what = (
        f"{swept} {'go' if sweep.keys[1:] else 'goes'} from {points[0].name} to {points[-1].name}."
    )
    if count < len(sweep.rows):
        what += f" The table has {count} of the {len(sweep.rows):,} settings that were tried."
    return Comparison(
        results, points, points[0], points[-1], what, same_people=are_same_people(sweep.keys)
    )


def _uncelled(cell: Cell) -> object:
    try:
        return json.loads(cell) if isinstance(cell, str) and cell[:1] in "{[" else cell
    except ValueError:
        return cell


def period(results: Results) -> tuple[float, str]:
    """Give the hours over which money is summed, and their name."""
    hours = results.city.hours_per_year
    return (hours, "a year") if hours else (1.0, "an hour")


def total(results: Results, dollars_per_hour: float, *, signed: bool = True) -> str:
    """Give money over the `period`, to three digits at most."""
    amount = round(float(f"{dollars_per_hour * period(results)[0]:.3g}"))
    size, name = next(
        (each for each in ((1e9, " billion"), (1e6, " million")) if abs(amount) >= each[0]), (1, "")
    )
    sign = "−" if amount < 0 else "+" * (signed and amount > 0)
    return f"{sign}{units.sign()}{abs(amount) / size:,.12g}{name}"
