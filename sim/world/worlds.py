"""The table of simulated worlds and their traits, in order of realism."""

from dataclasses import dataclass
from typing import Literal, get_args

SpatialWorld = Literal["nearest", "repositioning", "streets", "frictions"]
WorldName = Literal["model", SpatialWorld]


@dataclass(frozen=True)
class World:
    """What a world simulates. Other code asks these traits, and compares no names."""

    fleet: str
    """In plain words, to follow "simulated with"."""
    has_positions: bool = True
    """Without them, the idle fleet is held at its target and pickups follow the matching law."""
    drives_empty: bool = True
    """Without that, repositioning just takes the time that the model allows for it."""
    uses_streets: bool = False
    """If the city has them."""
    needs_streets: bool = False
    """Rides follow them too. Elsewhere a ride has the length that the city's tables give it.

    A trip's two ends are drawn apart from each other, so in large zones such rides are too long.
    """
    is_realistic: bool = False
    """It has the scenario's frictions, matches across zones, and its idle vehicles cruise."""


MODEL: WorldName = "model"
REALISTIC: SpatialWorld = "frictions"
TRAITS: dict[str, World] = {
    MODEL: World("the model’s own waits", has_positions=False, drives_empty=False),
    "nearest": World("an ideal fleet", drives_empty=False),
    "repositioning": World("an ideal fleet that drives empty"),
    "streets": World("an ideal fleet on real streets", uses_streets=True, needs_streets=True),
    REALISTIC: World("a realistic fleet", uses_streets=True, is_realistic=True),
}
WORLDS: tuple[WorldName, ...] = (MODEL, *get_args(SpatialWorld))
