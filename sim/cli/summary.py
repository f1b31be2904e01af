"""The few lines that a study prints when it ends."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from textwrap import wrap

from sim.cli.common import console, print_table
from sim.report.common import measures, units, words
from sim.report.sections import (
    answers,
    checks,
    effects,
    law,
    market,
    policies,
    ranking,
    stress,
    sweeps,
    uncertainty,
)
from sim.results import cautions
from sim.results.market_cautions import beyond_real_markets
from sim.results.results import Results
from sim.validation.verdicts import Check

# A console or a pipe with a legacy code page has none of these signs.
_PLAIN = str.maketrans("−–₁₂“”’", "--12'''") | {ord("±"): "+/-"}
_UNBROKEN = "\N{NO-BREAK SPACE}"
_WIDTH, _NAME_WIDTH = 80, 11


def print_summary(results: Results) -> None:
    with units.of(results.city):
        _print_summary(results)


def _print_summary(results: Results) -> None:
    print_lines(answers.alarm(results), style="bold red")
    print_lines(filter(None, [beyond := beyond_real_markets(results)]), style="bold yellow")
    cases = measures.cases_of(results)
    title = f"{results.title}: {cautions.standing(results)}"
    print_figures(title, list(cases), measures.main_rows(cases.values()))
    print_lines([*_gains(results), *_certificate(results)])
    if results.conclusions:
        _print_conclusions(results)
    if results.worlds:
        trust = answers.how_trusted(results)
        print_lines(["", f"{trust.question} {trust.lead}", *_verdicts(results)])
        print_lines(law.summary(results))
    print_lines(uncertainty.summary(results))
    if policies.solved(results):
        _print_policies(results)
    if results.search:
        print_lines([units.text(results.search.summary)])
    if results.sweep:
        print_lines(sweeps.best_points(results.sweep))
    if results.stress:
        print_lines([*stress.survival(results.stress), stress.cost(results.stress)])
    shown = {beyond, *(market.grounds(results) if results.conclusions else ())}
    notes = (units.text(each) for each in cautions.cautions(results) if each not in shown)
    print_lines((f"Note: {text}" for text in notes), style="yellow")


def _print_conclusions(results: Results) -> None:
    print_lines(["", answers.what_changes(results).lead, *market.grounds(results)])
    bases, rows = list(effects.bases(results)), effects.rows(results)
    cells = ([row.label.replace(" travellers", ""), *row.changes, row.verdict] for row in rows)
    title = f"Which conclusions survive? {effects.survival(results)}"
    print_table(plain(title), ["", *bases, ""], (map(plain, row) for row in cells), numbers=bases)
    print_lines(f"{row.label}: {row.reason}." for row in rows if row.verdict == "reverses")


def _print_policies(results: Results) -> None:
    """Keep the comparison within `_WIDTH`: policies that do not fit go in a further table."""
    (_, *names), rows = policies.table(results)
    labels, *columns = (
        [plain(c).replace(" travellers", "") for c in each] for each in zip(*rows, strict=True)
    )
    headings = [wrap(plain(name), _NAME_WIDTH) for name in names]
    widths = [
        2 + max(map(len, [*name, *cells])) for name, cells in zip(headings, columns, strict=True)
    ]
    room, start = _WIDTH - max(map(len, labels)), 0
    while start < len(names):
        end = start + max(sum(total <= room for total in accumulate(widths[start:])), 1)
        shown = ["\n".join(each) for each in headings[start:end]]
        title = "\nContinued" if start else f"\nEach policy against {policies.no_policy(results)}"
        cells = zip(labels, *columns[start:end], strict=True)
        print_table(title, ["", *shown], cells, numbers=shown)
        start = end
    _print_wrapped([policies.who_responds(results), *policies.summary(results)])
    if results.rankings:
        print_lines([f"\n{ranking.heading(results)}"], style="bold")
        _print_wrapped(_ranked(*row) for row in ranking.table(results)[1])
    for title, lines in ranking.doubts(results, most=2).items():
        print_lines([f"\n{title}"], style="bold")
        _print_wrapped(lines)


def _ranked(aim: str, order: str, held: str = "", first_held: str = "") -> str:
    best = f", the best in {first_held}" * (first_held != held)
    return f"{aim}: {order}." + f" Holds in {held}{best}." * bool(held)


def _print_wrapped(lines: Iterable[str]) -> None:
    for line in lines:
        print_lines(wrap(plain(line), _WIDTH, subsequent_indent="  ", break_on_hyphens=False))


def print_figures(title: str, cases: list[str], rows: Iterable[measures.Row]) -> None:
    """Print a column a case and, if there are two, the change."""
    numbers = [*cases, "Change"] if len(cases) == 2 else cases
    cells = (
        [f"{row.label} ({row.unit})", *row.values, row.change][: len(numbers) + 1] for row in rows
    )
    print_table(plain(title), ["", *numbers], (map(plain, row) for row in cells), numbers=numbers)


def print_lines(lines: Iterable[str], *, style: str | None = None) -> None:
    for line in lines:
        console().print(plain(line), style=style, soft_wrap=True)


def plain(text: str) -> str:
    return text.translate(_PLAIN)


def _gains(results: Results) -> Iterator[str]:
    if results.baseline and (gains := measures.gains_by_class(results, results.baseline)):
        each = (f"{name} {words.dollars(gain, signed=True)}" for name, gain in gains.items())
        yield f"Gain a trip, by class: {', '.join(each)}"


def _certificate(results: Results) -> Iterator[str]:
    if found := results.certificate:
        platform, agency = map(words.small_share, (found.epsilon_share, found.agency_gap_share))
        kind = "a numerical bound" if found.is_bound else "a search"
        yield f"Possible gain: platform {platform} ({kind}), agency {agency} (a search)"


def _verdicts(results: Results) -> Iterator[str]:
    for world in results.worlds:
        city = checks.city_checks(results, world)
        yield f"  {words.world_name(world)} ({world}), city-wide checks: {checks.tally_text(city)}"
        failing = [check for check in city if check.verdict == "fails"]
        for line in wrap(", ".join(map(_failure, failing)), 76):
            yield f"    {line.replace(_UNBROKEN, ' ')}"


def _failure(check: Check) -> str:
    error = checks.gap(check)
    return check.check + ("" if error is None else _UNBROKEN + words.percent(error, signed=True))
