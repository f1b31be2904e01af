"""Work out data/fleets/observed.csv from the public files, and set elasticities side by side.

python -m benchmarks.real_fleets SOURCES/fleets
"""

import calendar
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calibration import fit_matching
from calibration.fitting.fleet_figures import bundled_file, read_fleet_figures
from equilibrium.model.frictions import Frictions
from sim.studies.frictions import simulate_period

KM_PER_MILE = 1.609344
TORONTO_SQ_MI = 243
SAN_FRANCISCO_MPH = 12.75  # SFCTA's mean of the two peaks on arterials, 2019
WAYMO, CRUISE = "PSG0038152", "PSG0039080"
COLUMNS = [
    *("fleet", "period", "held_out", "human_driven", "city", "area_sq_mi"),
    *("rides_per_hour", "idle_vehicles", "ride_mi", "speed_mph"),
    *("wait_min", "en_route_min", "boarding_min", "pickup_mi", "idle_mi"),
]


def toronto_days(folder: Path) -> pd.DataFrame:
    days = pd.read_csv(folder / "toronto_daily.csv", parse_dates=["dt"])
    return days[days["dt"] != "2021-03-31"].dropna(subset=["waittime_nonwav_avg", "time_available"])


def toronto(days: pd.DataFrame, year: int) -> dict[str, object]:
    days = days[days["dt"].dt.year == year]
    rides = days["reported_trips_started"]
    a_ride = days.sum(numeric_only=True) / rides.sum()
    return {
        "fleet": "Toronto",
        "period": year,
        "held_out": year > 2023,
        "human_driven": True,
        "area_sq_mi": TORONTO_SQ_MI,
        "rides_per_hour": rides.mean() / 24,
        "idle_vehicles": days["time_available"].mean() / 1440,
        "ride_mi": a_ride["dist_ontrip_routed"] / KM_PER_MILE,
        "speed_mph": 60 * a_ride["dist_ontrip_routed"] / KM_PER_MILE / a_ride["time_ontrip"],
        "wait_min": np.average(days["waittime_nonwav_avg"], weights=rides),
        "en_route_min": a_ride["time_enroute"],
        "boarding_min": a_ride["time_waiting"],
        "pickup_mi": a_ride["dist_enroute_routed"] / KM_PER_MILE,
        "idle_mi": a_ride["dist_available_routed"] / KM_PER_MILE,
    }


def robotaxis(folder: Path, operator: str, first: str, last: str) -> dict[str, object]:
    months = pd.read_csv(folder / "california_robotaxis_monthly.csv")
    when = months["calendar_year"].astype(str) + months["calendar_month"].map("-{:02}".format)
    months = months[(months["operator_tcpid"] == operator) & when.between(first, last)]
    dates = zip(months["calendar_year"], months["calendar_month"], strict=True)
    hours = 24 * sum(calendar.monthrange(*date)[1] for date in dates)
    total = months.sum(numeric_only=True)
    return {
        "fleet": "Waymo" if operator == WAYMO else "Cruise",
        "period": f"{first} to {last}",
        "held_out": (operator, first) != (WAYMO, "2023-09"),
        "human_driven": False,
        "city": "san_francisco",
        "rides_per_hour": total["total_trips"] / hours,
        "idle_vehicles": total["total_waiting_hours"] / hours,
        "ride_mi": total["total_vmt_period3"] / total["total_trips"],
        "speed_mph": SAN_FRANCISCO_MPH,
        "pickup_mi": total["total_vmt_period2"] / total["total_trips"],
        "idle_mi": total["total_vmt_period1"] / total["total_trips"],
    }


def new_york(folder: Path) -> dict[str, object]:
    trips = pd.read_csv(folder / "new_york_2023_sample.csv").query("request_to_pickup >= 0")
    to_pickup, kerb = trips[["request_to_pickup", "on_scene_to_pickup"]].mean() / 60
    row = {"fleet": "New York", "period": 2023, "held_out": True, "human_driven": True}
    return row | {"wait_min": to_pickup - kerb, "boarding_min": kerb}


def observed(folder: Path) -> str:
    days = toronto_days(folder)
    rows = [
        *(toronto(days, year) for year in range(2020, 2026)),
        robotaxis(folder, WAYMO, "2023-09", "2023-11"),
        robotaxis(folder, WAYMO, "2023-12", "2024-02"),
        robotaxis(folder, CRUISE, "2023-08", "2023-10"),
        new_york(folder),
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.to_csv(index=False, float_format="%.3f", lineterminator="\n")


def elasticities(folder: Path) -> None:
    days = toronto_days(folder)
    rides = days["reported_trips_started"]
    table = pd.DataFrame({"zone": "all", "month": days["dt"].dt.to_period("M")})
    table = table.assign(idle_vehicles=days["time_available"] / 1440, requests_per_hour=rides / 24)
    row = next(each for each in read_fleet_figures(bundled_file()) if each.name == "Toronto 2025")
    ends = [
        simulate_period(replace(row, given=row.given | {"idle_vehicles": idle}), Frictions(), 1)
        for idle in row.given["idle_vehicles"] * np.array([2**-0.5, 2**0.5])
    ]
    seen = {"wait_min": days["waittime_nonwav_avg"], "en_route_min": days["time_enroute"] / rides}
    for figure, minutes in seen.items():
        within, across = (
            fit_matching(table.assign(wait_min=minutes), waiting_elasticity=1, period=period)
            for period in ("month", None)
        )
        simulated = np.log2(ends[0][figure] / ends[1][figure])
        print(f"{figure}: {within.elasticity} within months, {across.elasticity} across them")
        print(f"  simulated {simulated:.2f}")


def later_waymo(folder: Path) -> None:
    """Set idle miles beside the default's, once Waymo served several cities.

    Its areas and speeds are not reported, so these periods cannot be simulated.
    """
    for first, last in (("2024-06", "2024-12"), ("2025-01", "2025-12"), ("2026-01", "2026-06")):
        row = pd.Series(robotaxis(folder, WAYMO, first, last))
        hours = row["idle_vehicles"] / row["rides_per_hour"]
        cruised = Frictions().cruising_share * SAN_FRANCISCO_MPH * hours
        print(f"Waymo, {row['period']}: {row['idle_mi']:.2f} idle miles a ride, not {cruised:.2f}")


if __name__ == "__main__":
    bundled_file().write_text(observed(Path(sys.argv[1])), encoding="utf-8")
    elasticities(Path(sys.argv[1]))
    later_waymo(Path(sys.argv[1]))
