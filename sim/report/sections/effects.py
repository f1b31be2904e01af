"""The table's effects in full: on each basis, under each variation, and as rankings."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from sim.report.brief.flips import BASES
from sim.report.brief.reading import Reading, title_of
from sim.report.common import amounts, drawing, keys, words
from sim.results import figures
from sim.results.judging import Conclusion, conclusions
from sim.results.ranking import rank
from sim.results.table import Case
from sim.results.uncertainty import over_the_draws
from sim.results.views import far_baseline
from sim.validation.outcomes import TRAVELLERS

Table = tuple[list[str], list[list[str]]]
_MOST_DRAWN = 12


def _main_figures(reading: Reading) -> list[str]:
    return [TRAVELLERS + reading.results.poorest, "welfare", "ridership", "vehicle_miles"]


def on_each_basis(reading: Reading, case: Case) -> Table:
    """Give every effect of a case, with a verdict where it has a conclusion."""
    entry = reading.entry(case)
    judged = {each.figure: each for each in conclusions(reading.results.table, case)}
    known = [*judged, *(each.figure for each in entry.effects if each.sign)]
    absolute = {e.figure for e in entry.effects if amounts.is_money(e.figure) or not e.baseline}
    rows = [
        [
            amounts.heading(key) if key in absolute else amounts.label(key),
            _verdict(judged[key]) if key in judged else "",
            *(amounts.change(entry.effect(key, basis)) for basis in entry.bases),
        ]
        for topic in figures.by_topic(list(dict.fromkeys(known))).values()
        for key in topic
    ]
    return ["", "Its sign", *(words.sentence_case(BASES[each]) for each in entry.bases)], rows


def _verdict(found: Conclusion) -> str:
    def named(tests: list[str]) -> str:
        counts = {name: f"{n} of {of} {name}" for name, (n, of) in found.opposing_cases.items()}
        plain = {**BASES, "in_dollars": "access in money", "in_minutes": "access in minutes"}
        return words.listing(counts.get(name) or plain.get(name, name) for name in tests)

    if found.opposing:
        return f"reverses with {named(found.opposing)}"
    if found.by_construction:
        return "holds by construction"
    if found.unclear:
        return f"is unclear with {named(found.unclear)}"
    return "survives every test" if found.agreeing else "was not tested"


def under_each_test(reading: Reading, case: Case) -> Table:
    shown, written, rows = _main_figures(reading), reading.entry(case), []
    for variation, entry in reading.results.table.under(case, "written", "alternative", "stress"):
        about = keys.described(variation.changes)
        about += " Its baseline is far from the scenario’s." * bool(far_baseline(written, entry))
        about += f" No answer: {entry.error}" * bool(entry.error)
        changes = (amounts.change(entry.effect(key)) for key in shown)
        rows.append([variation.name, about, *changes])
    return ["Test", "What it changes", *map(amounts.label, shown)], rows


def over_draws(reading: Reading, case: Case) -> Table:
    study, written = over_the_draws(reading.results.table, case), reading.entry(case)

    def shown(figure: str, change: float) -> str:
        effect = written.effect(figure)
        return amounts.level(figure, 0.0 if effect and abs(change) < effect.precision else change)

    rows = [
        [
            amounts.heading(each.figure),
            words.listing(keys.lower(keys.label(key)) for key in each.named_drivers)
            or each.why_no_drivers,
            words.percent(each.kept_share),
            *(shown(each.figure, end) for end in (each.low, each.high)),
        ]
        for each in (study.conclusions if study else ())
    ]
    return ["Over the draws", "Moved most by", "Keeps its sign in", "5th centile", "95th"], rows


def rankings(reading: Reading) -> Iterator[list[str]]:
    for each in rank(reading.results.table, reading.policies, reading.results.poorest):
        order = " > ".join(" = ".join(place) for place in each.order)
        held = f"{each.held} of {each.tests}" if each.tests else "not tested"
        yield [amounts.label(each.figure), order, held]


def draw(reading: Reading) -> Figure:
    """Draw each case's main effects as assumed, and in every test."""
    drawn, shown = reading.shown[:_MOST_DRAWN], _main_figures(reading)
    figure, axes = drawing.panels(len(shown), columns=4, height=1.3 + 0.3 * len(drawn), sharey=True)
    for ax, key in zip(axes, shown, strict=True):
        ax.axvline(0, color=drawing.INK, linewidth=0.8)
        for row, case in enumerate(drawn):
            span = [amounts.plotted(each, each.change) or 0.0 for each in reading.span(case, key)]
            ax.plot(span, [row] * len(span), "|-", color=drawing.GREY, linewidth=0.7, markersize=8)
            if own := reading.entry(case).effect(key):
                ax.plot(amounts.plotted(own, own.change) or 0.0, row, "o", color=drawing.BLUE)
        unit = amounts.unit(key) if amounts.is_money(key) else "%"
        ax.set(title=words.shortened(amounts.label(key), 26), xlabel=f"change ({unit})")
        ax.locator_params(axis="x", nbins=3)
        ax.xaxis.set_major_formatter(drawing.PLAIN_TICKS)
    axes[0].set_yticks(range(len(drawn)), [words.shortened(title_of(each), 28) for each in drawn])
    axes[0].set_ylim(len(drawn) - 0.4, -0.6)
    return figure
