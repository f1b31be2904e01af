"""A sweep in words and as a table."""

from collections.abc import Iterator, Sequence

from sim.report.common import measures, words
from sim.report.common.measures import Figures
from sim.results.sweep import Sweep


def best_points(sweep: Sweep) -> Iterator[str]:
    """Say where ridership peaks and inequality is least, among the points that have them."""
    rows = solved_rows(sweep)
    clauses = []
    for what, measure, pick in (
        ("ridership is highest", measures.RIDERSHIP, max),
        ("the Theil index is lowest", measures.THEIL, min),
    ):
        found = {point_name(row, sweep.keys): x for row in rows if (x := measure.of(row))}
        if len(set(found.values())) > 1:
            clauses.append(f"{what} at {pick(found, key=found.__getitem__)}")
    if clauses:
        yield f"In the sweep, {'; '.join(clauses)}."


def sweep_table(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """Give the columns and the rows. A simulated sweep adds its count of failed checks."""
    solved = solved_rows(sweep)
    equity = measures.inequality(solved)
    shown = (measures.RIDERSHIP, measures.PROFIT, measures.FLEET, measures.WAIT, *equity)
    columns = [*sweep.keys, *(f"{each.label} ({each.unit})" for each in shown)]
    rows = [
        [*(words.setting(row[key]) for key in sweep.keys), *(each.text(row) for each in shown)]
        for row in solved
    ]
    if last_world(sweep):
        columns.append("City-wide checks that fail")
        for cells, row in zip(rows, solved, strict=True):
            failed = sum(k.endswith(".verdict") and v == "fails" for k, v in row.items())
            is_unstable = any(k.endswith(".unstable") and v for k, v in row.items())
            cells.append("unstable" if is_unstable else str(failed))
    return columns, rows


def point_name(row: Figures, keys: Sequence[str]) -> str:
    return ", ".join(f"{key} = {words.setting(row[key])}" for key in keys)


def last_world(sweep: Sweep) -> str | None:
    worlds = [key.split(".")[1] for row in sweep.rows for key in row if key.startswith("worlds.")]
    return worlds[-1] if worlds else None


def solved_rows(sweep: Sweep) -> list[Figures]:
    return [row for row in sweep.rows if row["status"] != "failed"]
