"""Several policies side by side, in one table and one chart."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from sim.report.common import drawing, units, words
from sim.report.sections import effects, ranking
from sim.results.cases import NO_RULES, without_policy
from sim.results.comparison import GAIN_PER_DOLLAR, ComparedPolicy
from sim.results.results import Results
from sim.scenario.sections import Scenario
from sim.validation.outcomes import TRAVELLERS

_PUBLIC = ("agency", "public")
_MONEY = {
    "fees": "Fees raised",
    "tax": "Tax raised",
    "discounts": "Spent on discounts",
    "transit": "Fees spent by transit",
    "unspent": "Set aside, unspent",
}


def no_policy(results: Results) -> str:
    """Name the case with which the policies are compared."""
    name = without_policy(results)
    return "robotaxis with no rules" if name == NO_RULES else name.lower()


def solved(results: Results) -> list[ComparedPolicy]:
    return [each for each in results.policies if each.effects]


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Give a column a policy: gains and money in dollars an hour, then shares of the baseline."""
    policies = solved(results)
    unit = f"({units.currency()}/h)"
    rows = [
        [f"{party} {unit}", *map(effects.hourly, row)] for party, row in _gains(policies).items()
    ]
    rows.append([ranking.aim(results, GAIN_PER_DOLLAR), *(_rate(results, p) for p in policies)])
    for name, label in _MONEY.items():
        amounts = [getattr(each.money, name, 0.0) for each in policies]
        if any(map(round, amounts)):
            rows.append([f"{label} {unit}", *(effects.hourly(a, signed=False) for a in amounts)])
    rows += [
        [
            effects.label(figure),
            *(effects.change(effects.find(p.effects, figure)) for p in policies),
        ]
        for figure in _shares(policies)
    ]
    return ["", *(words.sentence_case(each.name) for each in policies)], rows


def _rate(results: Results, policy: ComparedPolicy) -> str:
    if policy.gain_per_dollar is not None:
        return words.dollars(policy.gain_per_dollar)
    gain = effects.find(policy.effects, TRAVELLERS + ranking.poorest(results))
    return "no loss" if policy.money and gain and gain.sign > 0 else words.MISSING


def who_responds(results: Results) -> str:
    """Say which players answer a policy, and which the scenario holds."""
    scenario = Scenario.model_validate(results.scenario)
    if scenario.strategy:
        return "Every decision is given, so only travellers respond."
    present = {name: each for name, each in scenario.platforms.items() if each.present}
    is_held = {"the platform" if len(present) == 1 else n: p.is_held for n, p in present.items()}
    if results.strategy.frequency_per_hour:
        is_held["the transit agency"] = scenario.transit.fixed
    held = [name for name in is_held if is_held[name]]
    free = words.listing(["travellers", *(name for name in is_held if name not in held)])
    if not held:
        return f"{words.sentence_case(free)} respond."
    is_scaled = scenario.transit.keeps_budget or any(
        p.money and p.money.transit for p in solved(results)
    )
    but = ", but the timetable follows its funds" * (scenario.transit.fixed and is_scaled)
    verb = "are" if held[1:] else "is"
    return f"Only {free} respond: {words.listing(held)} {verb} held{but}."


def summary(results: Results) -> Iterator[str]:
    """Name the policy that does best on each aim, if any improves it."""
    policies = solved(results)
    if not policies:
        return
    within, between, *_ = _shares(policies)
    for figure, sign, phrase in (
        ("welfare", 1, "raises net benefit"),
        ("ridership", 1, "adds to transit ridership"),
        (within, -1, "cuts inequality across zones"),
        (between, -1, "cuts inequality between classes"),
        ("vehicle_miles", -1, units.text("cuts vehicle-miles")),
    ):
        found = [
            (e, p.name)
            for p in policies
            if (e := effects.find(p.effects, figure)) and e.sign == sign
        ]
        if found:
            effect, name = max(found, key=lambda pair: abs(pair[0].change or 0))
            level = _level_with(results, name, figure.removeprefix("spread_"))
            yield f"{words.sentence_case(name)} {phrase} most ({effects.change(effect)}){level}."
        else:
            yield f"None {phrase}."


def _level_with(results: Results, name: str, figure: str) -> str:
    best = next((each.order[0] for each in results.rankings if each.figure == figure), [])
    others = words.listing(each for each in best if each != name)
    return others and f", level with {others}"


def draw(results: Results) -> Figure:
    policies = solved(results)
    names = [words.shortened(words.sentence_case(each.name), 24) for each in policies]
    series = {party: (units.text("$ an hour"), row) for party, row in _gains(policies).items()}
    for figure in _shares(policies):
        found = [effects.find(each.effects, figure) for each in policies]
        shares = [e and words.growth(e.baseline, e.policy) for e in found]
        series[effects.label(figure)] = ("%", [100 * (share or 0) for share in shares])
    chart, axes = drawing.panels(len(series), columns=4, height=0.75 + 0.19 * len(names))
    for n, (ax, (title, (unit, values))) in enumerate(zip(axes, series.items(), strict=True)):
        ax.barh(
            range(len(values)),
            values,
            color=[drawing.BLUE if v > 0 else drawing.ORANGE for v in values],
        )
        ax.axvline(0, color=drawing.INK, linewidth=0.8)
        ax.set_yticks(range(len(names)), names if n % 4 == 0 else [""] * len(names))
        ax.set_title(
            words.shortened(title.replace("Inequality between classes,", "The same,"), 28), size=8.5
        )
        ax.set(xlabel=unit, ylim=(len(names) - 0.4, -0.6))
        ax.locator_params(axis="x", nbins=3)
        ax.xaxis.set_major_formatter(drawing.PLAIN_TICKS)
        ax.grid(visible=False, axis="y")
    return chart


def _gains(policies: list[ComparedPolicy]) -> dict[str, list[float]]:
    """Give each party's gain under each policy, and last their sum."""
    gains = [_gains_under(each) for each in policies]
    parties = [*dict.fromkeys(party for each in gains for party in each)]
    parties.sort(key=lambda party: party == effects.label("welfare"))
    return {party: [each.get(party, 0.0) for each in gains] for party in parties}


def _gains_under(policy: ComparedPolicy) -> dict[str, float]:
    change = {each.figure: each.change or 0.0 for each in policy.effects}
    gains = {effects.label(f): change[f] for f in change if f.startswith(TRAVELLERS)}
    gains |= {
        "Platforms": change["profit"],
        "Agency and public purse": sum(change[f] for f in _PUBLIC),
    }
    gains |= {effects.label(f): change[f] for f in ("drivers", "external") if change.get(f)}
    return gains | {effects.label("welfare"): change["welfare"]}


def _shares(policies: list[ComparedPolicy]) -> list[str]:
    found = (effects.find(each.effects, "within") for each in policies)
    spread = "" if all(each and each.change is not None for each in found) else "spread_"
    return [
        f"{spread}within",
        f"{spread}between",
        f"{spread}between_in_dollars",
        "ridership",
        "av_rides",
        "vehicle_miles",
    ]
