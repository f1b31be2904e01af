"""A sweep in words and as a table."""

from collections.abc import Iterator, Mapping, Sequence

from sim.report.common import amounts, keys, words
from sim.results import figures
from sim.results.cells import Cell
from sim.results.sweep import Sweep

Figures = Mapping[str, Cell]
"""By dotted path in results.json."""


def value_in(row: Figures, key: str) -> float | None:
    """Give a figure's level in a row or, for `effect.FIGURE`, its change."""
    name = key.removeprefix("effect.")
    value = amounts.converted(name, row.get(key if name != key else figures.named(key).path))
    # Less than a cent an hour is the solver's noise.
    return round(value, 2) if value and figures.named(name).unit == figures.HOURLY else value


def inequality(rows: Sequence[Figures]) -> tuple[str, str]:
    """Give Theil's two terms, or the spreads if any point has no Theil index."""
    has_theil = all(value_in(row, "theil") is not None for row in rows)
    return ("within", "between") if has_theil else ("spread_within", "spread_between")


def summary(sweep: Sweep, baseline: str) -> Iterator[str]:
    """Say where net benefit and ridership are highest."""
    rows = solved_rows(sweep)
    for key in ("effect.welfare", "ridership"):
        found = [(x, n) for n, row in enumerate(rows) if (x := value_in(row, key)) is not None]
        if len({value for value, _ in found}) > 1:
            value, best = max(found)
            name = key.removeprefix("effect.")
            at = words.listing(
                f"{keys.lower(keys.label(each))} is {keys.value(each, rows[best][each])}"
                for each in sweep.keys
            )
            amount = f"{words.number(value)} {amounts.unit(name)}"
            if name != key:
                amount = f"{amounts.total(value)} an hour against “{baseline}”"
            yield (
                f"Over {len(rows)} settings, {keys.lower(amounts.label(name))} is highest where "
                f"{at}: {amount}."
            )


def sweep_table(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """Give the columns and the rows. A simulated sweep adds its count of failed checks."""
    solved = solved_rows(sweep)
    shown = ["ridership", "profit", "fleet", "av_wait_min", *inequality(solved)]
    shown += ["effect.welfare"] * any("effect.welfare" in row for row in solved)
    columns = [keys.label(key) for key in sweep.keys]
    columns += [amounts.heading(key.removeprefix("effect.")) for key in shown]
    rows = [
        [keys.value(key, row[key]) for key in sweep.keys]
        + [words.number(value_in(row, key)) for key in shown]
        for row in solved
    ]
    if any(key.startswith("worlds.") for row in solved for key in row):
        columns.append("City-wide checks that fail")
        for cells, row in zip(rows, solved, strict=True):
            failed = sum(k.endswith(".verdict") and v == "fails" for k, v in row.items())
            is_unstable = any(k.endswith(".unstable") and v for k, v in row.items())
            cells.append("unstable" if is_unstable else str(failed))
    return columns, rows


def point_name(row: Figures, swept: Sequence[str]) -> str:
    return ", ".join(f"{keys.label(key)}: {keys.value(key, row[key])}" for key in swept)


def solved_rows(sweep: Sweep) -> list[Figures]:
    return [row for row in sweep.rows if row["status"] != "failed"]
