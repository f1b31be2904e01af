"""The track record's page and table."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from sim.report.common.rendering import render
from sim.scenario.real_markets import GRADES
from sim.studies.track_record import Aim, Replayed, TrackRecord, pickups_not_fitted

MAIN_FILES = ("report.html", "events.csv", "aims.csv")
COLUMNS = ("Event", "Observed", "Predicted", "Verdict")
AIM_COLUMNS = ("Figure", "Aim", "Found", "Verdict")


def draft_track_record(record: TrackRecord, draft: Path) -> None:
    write_table(_table(record), draft / "events.csv")
    aims = [{**asdict(each), "met": each.is_met} for each in record.aims]
    write_table(pd.DataFrame(aims).drop(columns="form"), draft / "aims.csv")
    counted, modelled = pickups_not_fitted(record.study, record.today)
    page = render(
        "pages/track_record.html",
        title="Fairfleet’s track record",
        headline=headline(record),
        columns=COLUMNS,
        events=[(each.event, row(each)) for each in record.events],
        zones=len(counted),
        aim_columns=AIM_COLUMNS,
        aims=list(map(aim_row, record.aims)),
        close=int((np.abs(np.log2(modelled / counted)) <= 1).sum()),
        cautions=[*record.study.scenario.cautions, *record.study.city.cautions],
        grades=GRADES,
        city=record.study.city,
    )
    write_text(draft / "report.html", page)


def headline(record: TrackRecord) -> str:
    signs = [each.right_sign for each in record.events if each.right_sign is not None]
    sizes = [each for each in record.events if each.within_half is not None]
    clean = [each.within_half for each in sizes if not each.event.weaker]
    return (
        f"The sign is right in {sum(signs)} of {len(signs)} changes, and the size is within a half "
        f"in {sum(bool(each.within_half) for each in sizes)} of {len(sizes)} figures. Of the "
        f"{len(clean)} that shaped nothing in the model, {sum(map(bool, clean))} are within a "
        f"half. Of {len(record.aims)} aims, {sum(each.is_met for each in record.aims)} are met."
    )


def row(replayed: Replayed) -> tuple[str, ...]:
    event = replayed.event

    def text(value: float) -> str:
        if event.kind == "level":
            return f"{float(f'{value:.3g}'):,.0f}"
        sign = "+" * (event.kind == "change")
        return format(value, f"{sign}.{int(abs(value) < 0.15)}%").replace("-", "−")

    verdict = {None: "not judged", True: "within a half", False: "a miss"}[replayed.within_half]
    return (
        f"{event.name.split(',')[0]}: {event.figure.lower()}",
        f"{' to '.join(map(text, event.observed)) or 'not significant'} ({event.grade})",
        text(replayed.predicted),
        ("wrong sign" if replayed.right_sign is False else verdict) + "*" * bool(event.weaker),
    )


def aim_row(aim: Aim) -> tuple[str, ...]:
    low, high, found = (
        format(n, aim.form).replace("-", "−") for n in (aim.low, aim.high, aim.found)
    )
    return aim.figure, f"{low} to {high}", found, "met" if aim.is_met else "a miss"


def _table(record: TrackRecord) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "event": each.event.name,
            "figure": each.event.figure,
            "observed_low": min(each.event.observed, default=None),
            "observed_high": max(each.event.observed, default=None),
            "predicted": each.predicted,
            "right_sign": each.right_sign,
            "within_half": each.within_half,
            "source": each.event.source,
            "grade": each.event.grade,
            "weaker_evidence": each.event.weaker,
        }
        for each in record.events
    )
