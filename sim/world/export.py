"""A run's records as tables, and a sample of its fleet as frames to replay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from equilibrium.arrays import Floats
from equilibrium.display import Finding
from equilibrium.model.modes import MODES, OUTSIDE
from sim.world.context import Context
from sim.world.records import REPLAYED_VEHICLES, TRANSIT_FIELDS, Move

if TYPE_CHECKING:
    import pandas as pd

REPLAY_MINUTES, _FRAMES = 30.0, 60
_MOVE_FIELDS = (
    "vehicle", "move", "start_min", "end_min", "from_x_mi", "from_y_mi", "to_x_mi", "to_y_mi",
)  # fmt: skip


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


def replay(contexts: Sequence[Context]) -> Replay | None:
    moves = _moves(contexts)
    minutes = np.linspace(0, min(REPLAY_MINUTES, 60 * contexts[0].settings.hours), _FRAMES + 1)
    shown = np.unique(moves[moves[:, 0] < REPLAYED_VEHICLES, 0])
    if not (tracks := [_track(moves[moves[:, 0] == number], minutes) for number in shown]):
        return None
    x, y, state = np.round(np.stack(tracks, axis=-1), 2)
    return Replay(minutes=minutes.tolist(), x=x.tolist(), y=y.tolist(), state=state.tolist())


def _track(moves: Floats, minutes: Floats) -> Floats:
    """Give x, y and state (3, frame) of one vehicle."""
    latest = moves[np.searchsorted(moves[:, 2], minutes, side="right") - 1]
    _, move, start, end, x0, y0, x1, y1 = latest.T
    done = np.clip((minutes - start + 1e-9) / np.maximum(end - start, 1e-9), 0, 1)
    state = np.where(done < 1, move % Move.CRUISING, 0)
    return np.array([x0 + done * (x1 - x0), y0 + done * (y1 - y0), state])


def _moves(contexts: Sequence[Context]) -> Floats:
    moves = [move for each in contexts for move in each.recorder.moves]
    columns, space = np.array(moves, dtype=np.complex128).reshape(-1, 6), contexts[0].space
    return np.hstack((columns[:, :4].real, space.xy(columns[:, 4]), space.xy(columns[:, 5])))


def tabulate(contexts: Sequence[Context]) -> Records:
    """Join the records of the platforms, which are named in a column if there are several."""
    import pandas as pd

    def kept(kind: str) -> pd.DataFrame:
        blocks = [block for each in contexts for block in each.recorder.kept[kind]]
        return pd.DataFrame(np.concatenate(blocks)).astype({"traveller": int})

    city, arrivals = contexts[0].inputs.city, kept("arrivals")
    stations, trips = [each.name for each in city.stations], arrivals[["traveller", "start_min"]]
    for column, source, names in (
        ("class", "traveller_class", city.classes),
        ("origin", "origin", city.zones),
        ("destination", "destination", city.zones),
        ("chosen_mode", "mode", MODES),
        ("boards_at", "boards_at", stations),
        ("alights_at", "alights_at", stations),
    ):
        trips = trips.assign(**{column: _named(arrivals[source], names)})
    trips = trips.merge(kept("trips")[["traveller", "mode", "end_min", *TRANSIT_FIELDS]], "left")
    # A trip that had not ended with the run has no mode.
    ended_by = trips["mode"].fillna(-1).where(arrivals["mode"] != OUTSIDE, OUTSIDE)
    trips["mode"] = _named(ended_by, MODES)

    rides = kept("rides").astype({"vehicle": int})
    rides["zone"] = _named(rides["zone"], city.zones)
    rides["cancelled"] = rides["picked_up_min"].isna()
    vehicles = pd.DataFrame(_moves(contexts), columns=_MOVE_FIELDS).astype({"vehicle": int})
    vehicles["move"] = _named(vehicles["move"], [move.name.lower() for move in Move])
    if len(platforms := [each.firm.name for each in contexts]) > 1:
        counts = [sum(map(len, each.recorder.kept["rides"])) for each in contexts]
        rides["platform"] = np.repeat(platforms, counts)
        vehicles["platform"] = _named(vehicles["vehicle"] % len(platforms), platforms)
    return Records(trips, rides, vehicles)


def _named(numbers: ArrayLike, names: Sequence[str]) -> NDArray[np.object_]:
    """Turn numbers into names; −1 is none."""
    return np.array([*names, None])[np.asarray(numbers, dtype=np.int64)]
