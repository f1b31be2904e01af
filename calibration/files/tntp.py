"""Trip tables in TNTP, the format of the networks that transport researchers test on."""

import re
from pathlib import Path

import pandas as pd

from calibration.files import limits
from calibration.files.faults import refusal
from calibration.files.spellings import quoted
from calibration.files.text import read_text

_TRIPS = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_PAIR = re.compile(rf"(\d+)\s*:\s*{_TRIPS}\s*(?:;|$)\s*")
_ROUNDING = 0.005


def read_tntp(path: Path) -> pd.DataFrame:
    """Give the trips, with origins down the side. A pair that is not listed has none."""
    text = read_text(path).lower()
    trips: dict[tuple[str, str], float] = {}
    origin = ""
    for number, written in enumerate(text.split("\n"), 1):
        line = re.sub("[~<].*", "", written).strip()  # without comments and metadata
        if found := re.match(r"origin\s+(\d+)\s*", line):
            origin, line = found[1], line[found.end() :]
        if line and (not origin or _PAIR.sub("", line)):
            fix = "Give the file of trips, with 'Origin 1' and then pairs such as '2 : 100.0;'."
            message = f"{quoted(line)} is no part of a TNTP trip table. {fix}"
            raise refusal(message, f"line {number}", file=path)
        for destination, count in _PAIR.findall(line):
            if (origin, destination) in trips:
                message = f"gives the trips from {origin} to {destination} again. Keep one."
                raise refusal(message, f"line {number}", file=path)
            trips[origin, destination] = float(count)
    total, stated = sum(trips.values()), re.search(rf"<total od flow>\s*{_TRIPS}", text)
    if stated and abs(total - float(stated[1])) > _ROUNDING * total:
        fix = "If it is whole, correct or remove that line."
        message = f"its trips add up to {total:,g}, but <TOTAL OD FLOW> is {stated[1]}. {fix}"
        raise refusal(message, file=path)
    if not trips:
        raise refusal("has no trips. Check the file.", file=path)
    ids = list(dict.fromkeys(zone for pair in trips for zone in pair))
    limits.MATRIX_ZONES.check(len(ids), file=str(path))
    return pd.Series(trips).unstack(fill_value=0).reindex(ids, columns=ids, fill_value=0.0)
