"""Matching and repositioning as pure functions, which a user can replace with their own."""

import reprlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from equilibrium.arrays import Floats, Ints, ratio
from equilibrium.errors import InputError, Problem


@dataclass(frozen=True, eq=False)
class MatchingView:
    """Unmatched requests, oldest first, and the idle vehicles that might serve them."""

    now_min: float
    pickup_miles: Floats
    """(request, vehicle); infinite beyond the maximum radius, or if the vehicle is unavailable."""
    waited_min: Floats
    """(request,)."""
    request_zone: Ints
    vehicle_zone: Ints


@dataclass(frozen=True, eq=False)
class FleetView:
    """The fleet at one moment. All is (zone,), but `miles` between centres is (from, to)."""

    now_min: float
    idle: Ints
    inbound: Ints
    """Empty vehicles already on their way to the zone."""
    queued: Ints
    target: Floats
    """The planned idle fleet."""
    expected_loss: Floats
    """Vehicles that rides will take away, on balance, before those sent now have had effect."""
    miles: Floats


class MatchingRule(Protocol):
    """Gives (request, vehicle) pairs of indices into the view. Other requests keep waiting."""

    def __call__(self, view: MatchingView, /) -> Iterable[tuple[int, int]]: ...


class RepositioningRule(Protocol):
    """Gives (from zone, to zone, vehicles) moves. A zone sends no more than it has idle."""

    def __call__(self, view: FleetView, /) -> Iterable[tuple[int, int, int]]: ...


@dataclass(frozen=True)
class Rules:
    """A user's own rules. Each may write in the view that it is given."""

    matching: MatchingRule | None = None
    repositioning: RepositioningRule | None = None

    def __post_init__(self) -> None:
        for kind, rule in vars(self).items():
            if rule is not None and not callable(rule):
                raise _fault(
                    kind, f"{rule!r} is not a function. Pass the function itself, uncalled."
                )


def checked_matches(rule: MatchingRule, view: MatchingView) -> list[tuple[int, ...]]:
    reachable = np.isfinite(view.pickup_miles)  # first, since the rule may write in its view
    matches = _rows(rule(view), "matching", 2)
    for used, count in zip(zip(*matches, strict=True), reachable.shape, strict=False):
        if len(set(used)) < len(used) or min(used) < 0 or max(used) >= count:
            raise _fault(
                "matching", "it must give indices into its view, and use each at most once."
            )
    return [pair for pair in matches if reachable[pair]]


def checked_moves(rule: RepositioningRule, view: FleetView) -> list[tuple[int, ...]]:
    for move in (moves := _rows(rule(view), "repositioning", 3)):
        if min(move) < 0 or max(move[:2]) >= len(view.idle):
            raise _fault("repositioning", f"it gave the move {move}; use zone numbers and a count.")
    return moves


def _rows(answer: Iterable[Iterable[int]], kind: str, width: int) -> list[tuple[int, ...]]:
    """Read what a rule gave as rows of `width` whole numbers."""
    # A generator runs the user's code, whose own errors must keep their traceback.
    rows = list(answer) if isinstance(answer, Iterable) else None
    with suppress(TypeError, ValueError, OverflowError):
        found = [tuple(map(int, row)) for row in rows or ()]
        if rows is not None and all(len(row) == width for row in found):
            return found
    given = reprlib.repr(rows or answer)
    raise _fault(kind, f"it gave {given}. Give a list of tuples of {width} numbers.")


def _fault(kind: str, message: str) -> InputError:
    return InputError(Problem(message, f"the {kind} rule"))


def least_total_distance(view: MatchingView) -> list[tuple[int, int]]:
    """Serve as many of the oldest requests as there are vehicles, driving least in all."""
    reachable = np.isfinite(view.pickup_miles)
    oldest = np.flatnonzero(reachable.any(axis=1))[: reachable.shape[1]]
    rows, vehicles = linear_sum_assignment(np.where(reachable, view.pickup_miles, 1e6)[oldest])
    pairs = zip(oldest[rows].tolist(), vehicles.tolist(), strict=True)
    return [pair for pair in pairs if reachable[pair]]


def restore_targets(view: FleetView) -> list[tuple[int, int, int]]:
    """Cover expected losses and share the rest as the targets do, by a min-cost flow."""
    import networkx as nx

    spare = view.idle + view.inbound - view.queued
    total = max(int(spare.sum()), 0)
    left_idle = ratio(view.target, view.target.sum()) * max(total - view.expected_loss.sum(), 0)
    wanted = apportion(total, np.maximum(left_idle + view.expected_loss, 0))
    surplus = np.clip(spare - wanted, 0, view.idle)
    deficit = np.maximum(wanted - spare, 0)
    if not surplus.any() or not deficit.any():
        return []
    # When there is too little to send, every needy zone gets its share, and not only the near.
    deficit = apportion(int(surplus.sum()), deficit.astype(np.float64))
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from((z, {"demand": int(need)}) for z, need in enumerate(deficit - surplus))
    graph.add_weighted_edges_from(
        (start, end, round(1000 * view.miles[start, end]))  # the simplex needs whole numbers
        for start in np.flatnonzero(surplus).tolist()
        for end in np.flatnonzero(deficit).tolist()
    )
    flows = nx.min_cost_flow(graph)
    return [(start, end, n) for start in flows for end, n in flows[start].items() if n > 0]


def apportion(total: int, weights: Floats) -> Ints:
    """Split a whole number in proportion to `weights`, by largest remainders."""
    if weights.sum() == 0:
        return np.zeros(len(weights), dtype=np.int64)
    exact = total * weights / weights.sum()
    whole: Ints = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
