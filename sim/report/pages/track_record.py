"""The track record's page and table."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.files.atomic import write_text
from calibration.files.tables import write_table
from sim.report.common.rendering import render
from sim.scenario.real_markets import GRADES
from sim.studies.track_record import Aim, Event, TrackRecord, pickups_not_fitted

MAIN_FILES = ("report.html", "events.csv", "aims.csv")
COLUMNS = ("Event", "Observed", "Predicted", "Verdict")
AIM_COLUMNS = ("Figure", "Aim", "Found", "Verdict")


def draft_track_record(record: TrackRecord, draft: Path) -> None:
    write_table(pd.DataFrame(map(_record, record.events)), draft / "events.csv")
    aims = [{**asdict(each), "met": each.is_met} for each in record.aims]
    write_table(pd.DataFrame(aims).drop(columns="form"), draft / "aims.csv")
    counted, modelled = pickups_not_fitted(record.study, record.today)
    page = render(
        "pages/track_record.html",
        title="Fairfleet’s track record",
        headline=headline(record),
        record=record,
        events=(COLUMNS, map(row, record.events)),
        aims=(AIM_COLUMNS, map(aim_row, record.aims)),
        zones=len(counted),
        close=int((np.abs(np.log2(modelled / counted)) <= 1).sum()),
        grades=GRADES,
    )
    write_text(draft / "report.html", page)


def headline(record: TrackRecord) -> str:
    signs = [each.right_sign for each in record.events if each.right_sign is not None]
    sizes = [each.within_half for each in record.events if each.observed]
    clean = [each.within_half for each in record.events if each.observed and not each.weaker]
    return (
        f"The sign is right in {sum(signs)} of {len(signs)} changes, and the size is within a half "
        f"in {sizes.count(True)} of {len(sizes)} figures. Of the "
        f"{len(clean)} that shaped nothing in the model, {clean.count(True)} are within a "
        f"half. Of {len(record.aims)} aims, {sum(each.is_met for each in record.aims)} are met."
    )


def row(event: Event) -> tuple[str, ...]:
    def text(value: float) -> str:
        if event.kind == "level":
            return f"{float(f'{value:.3g}'):,.0f}"
        sign = "+" * (event.kind == "change")
        return format(value, f"{sign}.{int(abs(value) < 0.15)}%").replace("-", "−")

    verdict = {None: "not judged", True: "within a half", False: "a miss"}[event.within_half]
    return (
        f"{event.name.split(',')[0]}: {event.figure.lower()}",
        f"{' to '.join(map(text, event.observed)) or 'not significant'} ({event.grade})",
        text(event.predicted),
        ("wrong sign" if event.right_sign is False else verdict) + "*" * bool(event.weaker),
    )


def aim_row(aim: Aim) -> tuple[str, ...]:
    low, high, found = (
        format(n, aim.form).replace("-", "−") for n in (aim.low, aim.high, aim.found)
    )
    return aim.figure, f"{low} to {high}", found, "met" if aim.is_met else "a miss"


def _record(event: Event) -> dict[str, object]:
    same = ("predicted", "right_sign", "within_half", "source", "grade")
    return {
        "event": event.name,
        "figure": event.figure,
        "observed_low": min(event.observed, default=None),
        "observed_high": max(event.observed, default=None),
        **{name: getattr(event, name) for name in same},
        "weaker_evidence": event.weaker,
    }
