"""The figures that today's market must give, and the values from which the fit starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from equilibrium.errors import InputError, Problem
from equilibrium.model import consistency
from equilibrium.model.parameters import PAPER_CLASSES, ClassWeights, Parameters, Travellers
from equilibrium.phrases import listing
from sim.results.real_markets import DEFAULTS, VALUE_OF_TIME, VALUE_OF_WAITING
from sim.scenario.loading import Study
from sim.scenario.observed import Shares
from sim.scenario.today import Today
from sim.studies.cautions import has_papers_times
from sim.studies.solving import parameters_of
from sim.studies.today.law import law_from_geometry
from sim.world.worlds import REALISTIC

ASSUMED_LIKENESS = 3.0
"""ν over μ: where the fit starts, and what stands if there is one platform."""
_ON_BOARD = PAPER_CLASSES["medium"].ride
"""The cost of a minute on board. It only fixes the unit, so it is the same for everyone."""
_WAITING, _WALKING = VALUE_OF_WAITING / VALUE_OF_TIME["medium"], 2.0
"""As multiples of a minute on board. The second is the usual convention."""
_USUAL_FARE = 12.0
_LEAST_SEARCH_MIN = 0.3
_DOLLARS = ("$", "US$", "USD")


@dataclass(frozen=True)
class Aims:
    """`today`, with its defaults filled in and in the city's money."""

    platforms: Mapping[str, float]
    mean_fare: float
    mean_wait_min: float
    shares: Shares
    pickups: Mapping[str, float]
    ride_fare: float
    transit_fare: float
    feeder_share: float
    margin: float
    pay: float
    currency: str


def read_aims(study: Study, today: Today) -> tuple[Aims, Parameters, list[str]]:
    """Give the aims, a market to start from, and what had to be guessed."""
    scenario = study.scenario
    rows = scenario.observed.share_rows if scenario.observed else {}
    shares = {key: each.value for key, each in rows.items()}
    if problems := _problems(study, today, shares):
        raise InputError(*problems)
    rate, guesses = _money_for_a_dollar(study, today)

    def figure(key: str) -> float:
        given: float | None = getattr(today, key)
        return DEFAULTS[key].value if given is None else given

    total = sum(today.platforms.values())
    aims = Aims(
        platforms={name: share / total for name, share in today.platforms.items()},
        mean_fare=today.mean_fare,
        mean_wait_min=today.mean_wait_min,
        shares=shares,
        pickups=today.pickups_per_hour,
        ride_fare=figure("ride_fare_elasticity"),
        transit_fare=figure("transit_fare_elasticity"),
        feeder_share=figure("feeder_share"),
        margin=figure("margin"),
        pay=today.driver_pay_per_hour or rate * DEFAULTS["driver_pay_per_hour"].value,
        currency=study.city.currency,
    )
    if lacking := [name for name in study.city.classes if (name, "av") not in shares]:
        guesses.append(
            f"observed.shares has no share of rides for {listing(lacking)}, so their liking for "
            "rides is the mean of the other classes’."
        )
    classes, kept = _weights(study, today, rate)
    if kept:
        guesses.append(f"The scenario’s own weights were kept for {listing(kept)}.")
    guesses += _left_out(study, today)
    mode_scale = scenario.travellers.mode_scale
    start = {
        "policy": scenario.policy.without_levers(),
        "solver.certificate": False,
        "solver.starts": 1,
        "travellers.classes": classes,
        "travellers.mode_constants": {},
        "travellers.ride_scale": mode_scale / 2,
        "travellers.platform_scale": ASSUMED_LIKENESS * mode_scale,
        "platform.present": False,
        "platform.fixed": None,
        "platform.matching": law_from_geometry(scenario.platform, scenario.simulation),
        "drivers.pay_per_hour": aims.pay,
        "drivers.working": 1.0,
    }
    # The paper's factors on the outside option stand for what the fitted constants now explain.
    if scenario.travellers.outside_underserved_factor == Travellers().outside_underserved_factor:
        start["travellers.outside_underserved_factor"] = 1.0
    for name in today.platforms:
        own = {"human_driven": True, "present": None, "fixed": None, "constant": 0.0}
        speed = scenario.platforms.get(name, scenario.platform).speed_mph
        own["speed_mph"] = speed  # so that a change in the entrant's leaves today as it is
        start |= {f"rivals.{name}.{key}": value for key, value in own.items()}
    return aims, parameters_of(study).replaced(start), guesses


def _left_out(study: Study, today: Today) -> list[str]:
    scenario = study.scenario
    lone = (
        "With one platform today, nothing shows how alike riders find two, so "
        "travellers.platform_scale is assumed. An entrant’s effect depends on it: vary it."
    )
    policy = (
        "Today was fitted without `policy`, which stays a change to be tested. If riders already "
        "pay a fee, count it in today.mean_fare."
    )
    return [lone] * (len(today.platforms) == 1) + [policy] * scenario.policy.is_active


def _problems(study: Study, today: Today, shares: Shares) -> list[Problem]:
    scenario, city = study.scenario, study.city
    values, delay = today.value_of_time_per_hour, scenario.simulation.delay_in(REALISTIC)
    others = [name for name in scenario.rivals if name not in today.platforms]
    faults = {
        Problem(
            "is needed with `today`. Give a class's share of trips by ride-hailing, such as "
            "'low: {av: 0.02, transit: 0.3}'.",
            "observed.shares",
        ): not any(mode == "av" for _, mode in shares),
        Problem(
            f"a realistic fleet takes {delay:g} minutes just to dispatch a vehicle, so it cannot "
            f"give a wait of {today.mean_wait_min:g}. Check the wait, or lower "
            "simulation.frictions.delay_min.",
            "today.mean_wait_min",
        ): today.mean_wait_min < delay + _LEAST_SEARCH_MIN,
        Problem(
            f"'{scenario.platform.name}' is the name of `platform`, which stands for the entrant. "
            "Rename one of the two.",
            "today.platforms",
        ): scenario.platform.name in today.platforms,
        Problem(
            f"today.platforms does not list {listing(others)}. List it there, or add it after "
            "calibrating.",
            "rivals",
        ): bool(others),
        Problem("a name here cannot hold a dot. Rename it.", "today.platforms"): any(
            "." in name for name in today.platforms
        ),
        Problem("is given, but today's fares are worked out. Remove it.", "strategy"): bool(
            scenario.strategy
        ),
    }
    return [
        *(problem for problem, applies in faults.items() if applies),
        *consistency.unknown("today.pickups_per_hour", today.pickups_per_hour, city.zones, "zone"),
        *consistency.unknown(
            "today.value_of_time_per_hour",
            values if isinstance(values, dict) else (),
            city.classes,
            "class",
        ),
    ]


def _money_for_a_dollar(study: Study, today: Today) -> tuple[float, list[str]]:
    """Give the rate at which defaults in dollars are converted, and say so if it is used."""
    city, weights = study.city, study.scenario.travellers.classes
    if city.currency.upper() in _DOLLARS:
        return 1.0, []
    rates = [PAPER_CLASSES[k].money / weights[k].money for k in city.classes if k in PAPER_CLASSES]
    rate, why = today.mean_fare / _USUAL_FARE, f"the mean fare over a usual ${_USUAL_FARE:g}"
    if rates and np.ptp(rates) < 1e-6 and rates[0] != 1:
        rate, why = rates[0], "the scenario’s weights on money"
    keys = ("driver_pay_per_hour", "value_of_time_per_hour")
    missing = listing(f"today.{key}" for key in keys if getattr(today, key) is None)
    guess = (
        f"Defaults in US dollars were converted at {city.currency}{rate:,.3g} to the dollar, a "
        f"guess from {why}. Give {missing} instead."
    )
    return rate, [guess] * bool(missing)


def _weights(study: Study, today: Today, rate: float) -> tuple[dict[str, ClassWeights], list[str]]:
    """Replace the paper's weights, and name the classes that keep the user's own."""
    classes, kept = dict(study.scenario.travellers.classes), []
    given, middle = today.value_of_time_per_hour, VALUE_OF_TIME["medium"]
    values = {name: classes[name].ride / classes[name].money for name in study.city.classes}
    for name in study.city.classes:
        in_proportion = middle * values[name] / (median(values.values()) or 1) or middle
        own, usual = classes[name], VALUE_OF_TIME.get(name, in_proportion)
        value = given.get(name) if isinstance(given, dict) else given and given * usual / middle
        if value is None and not has_papers_times(name, own):
            kept.append(name)
            continue
        classes[name] = ClassWeights(
            wait=round(_WAITING * _ON_BOARD, 4),
            ride=_ON_BOARD,
            walk=_WALKING * _ON_BOARD,
            money=float(f"{60 * _ON_BOARD / (value or rate * usual):.4g}"),
            outside=1.0
            if name in PAPER_CLASSES and own.outside == PAPER_CLASSES[name].outside
            else own.outside,
        )
    return classes, kept
