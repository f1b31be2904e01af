"""The brief on a terminal."""

from collections.abc import Iterable

from sim.cli.common import console
from sim.report.brief.brief import Brief
from sim.report.brief.reading import Reading
from sim.report.common import units
from sim.results.results import Results

# A console or a pipe with a legacy code page has none of these signs.
_PLAIN = str.maketrans("−–₁₂“”’×", "--12'''x") | {ord("±"): "+/-"}
_MOST_IN_FULL = 2
_MOST_WORDS = 268
"""It leaves room for the lines that say where the files are."""


def print_brief(results: Results) -> None:
    """Print as much of the brief as fits, leaving out first what matters least."""
    with units.of(results.city):
        brief = Brief.of(Reading(results))
    print_lines(brief.alarm, style="bold red")
    if brief.alarm:
        return
    is_long = len(brief.policies) > _MOST_IN_FULL or brief.verdicts
    policies = [
        f"{each.name}: {each.in_short if is_long else each.result}"
        for each in brief.policies
        if each.name != brief.lead
    ]
    sections = [
        [(0, brief.title), *((1, each) for each in brief.asked)],
        [(0 if n < 5 else 5, each) for n, each in enumerate(brief.finding)],
        [(3, each) for each in policies],
        [(2 if n < 2 else 6, each) for n, each in enumerate(brief.flips)],
        [(2, f"{each.heading} {each.text}") for each in brief.verdicts],
        [(4 if n else 2, f"Note: {each}") for n, each in enumerate(brief.notes)],
    ]
    kept, room = set(), _MOST_WORDS
    for _, text in sorted((line for each in sections for line in each), key=lambda line: line[0]):
        if len(text.split()) <= room:
            kept.add(text)
            room -= len(text.split())
    for number, section in enumerate(sections):
        if lines := [text for _, text in section if text in kept]:
            print_lines(
                [""] * bool(number) + lines, style="yellow" if section is sections[-1] else None
            )
    if left := sum(each not in kept for each in policies):
        print_lines([f"The memo has {left} more of the policies."])
    if len(kept) < sum(map(len, sections)) or brief.more_notes:
        print_lines(["The memo has the rest of the brief and its notes."])


def print_lines(lines: Iterable[str], *, style: str | None = None) -> None:
    for line in lines:
        console().print(plain(line), style=style, soft_wrap=True)


def plain(text: str) -> str:
    return text.translate(_PLAIN)
