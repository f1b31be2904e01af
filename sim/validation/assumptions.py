"""Which of the model's assumptions each world gives up, in words."""

from collections.abc import Iterable
from itertools import pairwise

from equilibrium.model.parameters import Parameters
from equilibrium.phrases import listing
from sim.world.settings import Simulation
from sim.world.worlds import TRAITS, WORLDS

ANALYTIC = "analytic"
FLEETS = {name: world.fleet for name, world in TRAITS.items()}
"""Each world in plain words, to follow "simulated with". Readers meet no other name for it."""
ONLY_MEANS = "the use of means in place of individuals"
"""What a world drops if it keeps every assumption of the model."""
_ORDER = (ANALYTIC, *WORLDS)


def dropped_along(
    worlds: Iterable[str], parameters: Parameters, settings: Simulation, *, has_streets: bool
) -> dict[str, str]:
    """For each of these worlds, name all that the one before it still assumes and it does not."""
    dropped = {}
    for before, world in pairwise((ANALYTIC, *worlds)):
        first_lost = _first_lost(parameters, settings, world)
        passed = _ORDER[_ORDER.index(before) + 1 : _ORDER.index(world)]
        steps = [*(each for each in passed if has_streets or not TRAITS[each].needs_streets), world]
        names = [name for each in steps for name, is_lost in first_lost[each].items() if is_lost]
        if settings.responds_in(world) and (before == ANALYTIC or not settings.responds_in(before)):
            names.append("choice on advertised waits")
        dropped[world] = listing(names, most=None) or ONLY_MEANS
    return dropped


def _first_lost(
    parameters: Parameters, settings: Simulation, world: str
) -> dict[str, dict[str, object]]:
    transit, dispatch = settings.transit, settings.dispatch
    laws = [each.matching for each in parameters.platforms.values()]
    is_spatial = all(each.is_spatial for each in laws)
    assumed_delay = min(0 if each.is_spatial else each.delay_min or 0 for each in laws)
    repositions = is_spatial or parameters.platform.repositioning_min_per_ride
    return {
        "model": {
            "a fresh wait at every stop": parameters.transit.waiting == "per_link",
            "random headways": transit.headways != "exponential",
            "unlimited room on transit": transit.capacity,
            "instant dispatch": dispatch.delay_min > assumed_delay,
            "instant boarding": dispatch.boarding_min,
            "endless patience": dispatch.patience_min,
            "constant demand": not settings.demand.is_as_planned,
        },
        "nearest": {
            "the spatial law of waits" if is_spatial else "the Cobb–Douglas matching law": True,
            "matching at once": dispatch.batch_seconds,
            "matching within zones": dispatch.across_zones,
            "matching at any distance": dispatch.max_radius_mi,
        },
        "repositioning": {
            "free repositioning": not repositions,
            "a fixed repositioning time": repositions,
        },
        "streets": {
            "grid distances": True,
            "zone-to-zone ride lengths": TRAITS[world].needs_streets,
        },
        "frictions": {"an ideal fleet": True},
    }
