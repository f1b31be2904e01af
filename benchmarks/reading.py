"""CPU time of the table reader on a million rows, as a multiple of bare `pandas.read_csv`."""

import io
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from calibration.files.tables import DateTime, Member, Number, Text, read_table

ROWS = 1_000_000
COLUMNS = (Text("zone"), DateTime("time"), Number("lon"), Number("lat"), Number("seats"))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def trips() -> pd.DataFrame:
    random = np.random.default_rng(1)
    seconds = pd.to_timedelta(random.integers(0, 30 * 86_400, ROWS), unit="s")
    return pd.DataFrame(
        {
            "zone": random.integers(1, 264, ROWS).astype(str),
            "time": pd.Timestamp("2019-09-01") + seconds,
            "lon": random.normal(-122.4, 0.03, ROWS).round(6),
            "lat": random.normal(37.7, 0.03, ROWS).round(6),
            "seats": random.integers(1, 5, ROWS),
            "ignored": "some text",
        }
    )


def main() -> None:
    table = trips()
    plain = table.to_csv(index=False).encode()
    european = table.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S")
    base = cpu_seconds(
        lambda: pd.read_csv(io.BytesIO(plain), dtype={"zone": str}, parse_dates=["time"])
    )
    print(f"pandas.read_csv, plain CSV: {base:.2f} s")
    for label, data in {
        "plain CSV": plain,
        "semicolons, decimal commas, day first": european.encode(),
        "rows of unequal length": plain + b"1,2019-09-01,0,0,1\n",
        "Parquet": table.to_parquet(),
    }.items():
        seconds = cpu_seconds(lambda data=data: read_table(Member("trips", data), COLUMNS))
        print(f"read_table, {label}: {seconds:.2f} s, {seconds / base:.1f} times")


if __name__ == "__main__":
    main()
