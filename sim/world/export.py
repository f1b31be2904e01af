"""A run's records as tables, and a sample of its fleet as frames to replay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from equilibrium.arrays import Floats
from equilibrium.display import Finding
from equilibrium.model.city import City
from equilibrium.model.modes import MODES, OUTSIDE
from equilibrium.model.space import Space
from sim.world.records import RIDE_FIELDS, TRIP_FIELDS, Kept, Move, MoveRecord, Recorder

if TYPE_CHECKING:
    import pandas as pd

REPLAY_VEHICLES, REPLAY_MINUTES, REPLAY_FRAMES = 250, 30.0, 60


class Replay(Finding):
    """Vehicles by (frame, vehicle), drawn on straight lines. Positions are miles, as on maps."""

    minutes: list[float]
    x: list[list[float]]
    y: list[list[float]]
    state: list[list[int]]
    """0 idle or cruising, 1 on the way to a pickup, 2 occupied, 3 repositioning."""


@dataclass(frozen=True, eq=False)
class Records:
    """Every traveller's trip, every robotaxi ride and every vehicle's move."""

    trips: "pd.DataFrame"
    rides: "pd.DataFrame"
    vehicles: "pd.DataFrame"


def replay(moves: list[MoveRecord], space: Space, end_min: float) -> Replay | None:
    table = _move_table([move for move in moves if move[0] < REPLAY_VEHICLES], space)
    minutes = np.linspace(0, min(REPLAY_MINUTES, end_min), REPLAY_FRAMES + 1)
    tracks = [_track(table[table[:, 0] == number], minutes) for number in np.unique(table[:, 0])]
    if not tracks:
        return None
    x, y, state = np.round(np.stack(tracks, axis=-1), 2)
    return Replay(minutes=minutes.tolist(), x=x.tolist(), y=y.tolist(), state=state.tolist())


def _track(moves: Floats, minutes: Floats) -> Floats:
    """Give x, y and state (3, frame) of one vehicle."""
    latest = moves[np.searchsorted(moves[:, 2], minutes, side="right") - 1]
    _, move, start, end, x0, y0, x1, y1 = latest.T
    done = np.clip((minutes - start + 1e-9) / np.maximum(end - start, 1e-9), 0, 1)
    return np.array(
        [x0 + done * (x1 - x0), y0 + done * (y1 - y0), np.where(done < 1, move % Move.CRUISING, 0)]
    )


def _move_table(moves: list[MoveRecord], space: Space) -> Floats:
    columns = np.array(moves, dtype=np.complex128).reshape(-1, 6)
    return np.hstack((columns[:, :4].real, space.xy(columns[:, 4]), space.xy(columns[:, 5])))


def tabulate(recorders: Mapping[str, Recorder], city: City, space: Space) -> Records:
    """Join the records of the platforms, which are named in a column if there are several."""
    import pandas as pd

    parts = [each.kept or Kept() for each in recorders.values()]
    trips, rides_made = (
        [np.hstack(getattr(p, kind)) for p in parts] for kind in ("trips", "rides")
    )
    kept = Kept(parts[0].arrivals, trips, rides_made)
    rides = pd.DataFrame(np.hstack(kept.rides).T, columns=RIDE_FIELDS)
    rides = rides.astype({"traveller": int, "vehicle": int}).assign(
        zone=_named(rides["zone"], city.zones), cancelled=rides["picked_up_min"].isna()
    )
    names = (
        "vehicle",
        "move",
        "start_min",
        "end_min",
        "from_x_mi",
        "from_y_mi",
        "to_x_mi",
        "to_y_mi",
    )
    moves = [move for each in recorders.values() for move in each.moves]
    vehicles = pd.DataFrame(_move_table(moves, space), columns=names)
    vehicles = vehicles.astype({"vehicle": int}).assign(
        move=_named(vehicles["move"], tuple(move.name.lower() for move in Move))
    )
    if len(recorders) > 1:
        rides["platform"] = np.repeat(list(recorders), [each.shape[1] for each in rides_made])
        vehicles["platform"] = _named(vehicles["vehicle"] % len(recorders), tuple(recorders))
    return Records(_trip_table(kept, city), rides, vehicles)


def _trip_table(kept: Kept, city: City) -> "pd.DataFrame":
    """Join intentions to outcomes. A trip that had not ended with the run has no mode."""
    import pandas as pd

    def column(name: str) -> Floats:
        return np.concatenate([getattr(block, name) for block in kept.arrivals] or [np.empty(0)])

    stations = tuple(station.name for station in city.stations)
    intended = pd.DataFrame(
        {
            "traveller": column("number").astype(int),
            "start_min": column("start_min"),
            "class": _named(column("traveller_class"), city.classes),
            "origin": _named(column("origin"), city.zones),
            "destination": _named(column("destination"), city.zones),
            "chosen_mode": _named(column("mode"), MODES),
            "boards_at": _named(column("boards_at"), stations),
            "alights_at": _named(column("alights_at"), stations),
        }
    )
    ended = pd.DataFrame(np.hstack(kept.trips).T, columns=TRIP_FIELDS).astype({"traveller": int})
    trips = intended.merge(ended[["traveller", *TRIP_FIELDS[4:-1]]], on="traveller", how="left")
    mode = trips["mode"].fillna(-1).where(column("mode") != OUTSIDE, OUTSIDE)
    return trips.assign(mode=_named(mode, MODES))


def _named(numbers: "Floats | pd.Series[float]", names: tuple[str, ...]) -> NDArray[np.object_]:
    """Turn numbers into names; −1 is none."""
    return np.array([*names, None])[np.asarray(numbers, dtype=np.int64)]
