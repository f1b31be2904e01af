"""Several policies side by side, in one table and one chart."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from sim.report.common import drawing, units, words
from sim.report.sections import effects
from sim.results.effects import Alternative
from sim.results.results import Results
from sim.validation.outcomes import TRAVELLERS

_PUBLIC = ("agency", "public")


def solved(results: Results) -> list[Alternative]:
    return [each for each in results.policies if each.effects]


def table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Give a column a policy: gains in dollars an hour, then shares of the baseline."""
    policies = solved(results)
    gains = [_gains(each) for each in policies]
    rows = [
        [f"{party} ({units.currency()}/h)", *(effects.hourly(each.get(party, 0)) for each in gains)]
        for party in gains[0]
    ]
    rows += [
        [
            effects.label(figure),
            *(effects.change(effects.find(p.effects, figure)) for p in policies),
        ]
        for figure in _shares(policies)
    ]
    return ["", *(words.sentence_case(each.name) for each in policies)], rows


def summary(results: Results) -> Iterator[str]:
    """Name the policy that does best on each aim, if any improves it."""
    policies = solved(results)
    if not policies:
        return
    for figure, sign, phrase in (
        ("welfare", 1, "raises net benefit"),
        ("ridership", 1, "adds to transit ridership"),
        (_shares(policies)[0], -1, "cuts inequality across zones"),
        (_shares(policies)[1], -1, "cuts inequality between classes"),
        ("vehicle_miles", -1, units.text("cuts vehicle-miles")),
    ):
        found = [
            (e, p.name)
            for p in policies
            if (e := effects.find(p.effects, figure)) and e.sign == sign
        ]
        if found:
            effect, name = max(found, key=lambda pair: abs(pair[0].change or 0))
            yield f"{words.sentence_case(name)} {phrase} most ({effects.change(effect)})."
        else:
            yield f"None {phrase}."


def draw(results: Results) -> Figure:
    policies = solved(results)
    names = [words.shortened(words.sentence_case(each.name), 24) for each in policies]
    gains = [_gains(each) for each in policies]
    series = {
        party: (units.text("$ an hour"), [each.get(party, 0) for each in gains])
        for party in gains[0]
    }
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


def _gains(policy: Alternative) -> dict[str, float]:
    change = {each.figure: each.change or 0.0 for each in policy.effects}
    gains = {effects.label(f): change[f] for f in change if f.startswith(TRAVELLERS)}
    gains |= {
        "Robotaxi platform": change["profit"],
        "Agency and public purse": sum(change[f] for f in _PUBLIC),
    }
    if (harm := effects.find(policy.effects, "external")) and harm.baseline:
        gains[effects.label("external")] = change["external"]
    return gains | {"Net benefit": change["welfare"]}


def _shares(policies: list[Alternative]) -> list[str]:
    found = (effects.find(each.effects, "within") for each in policies)
    spread = "" if all(each and each.change is not None for each in found) else "spread_"
    return [
        f"{spread}within",
        f"{spread}between",
        f"{spread}between_in_dollars",
        "ridership",
        "vehicle_miles",
    ]
