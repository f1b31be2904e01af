"""What a `today` section makes of a scenario: its defaults, its observed case, and its fit."""

from collections.abc import Mapping
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, Any, TypeVar

from calibration.files import keys
from calibration.fitting.today.aims import LEAST_ZONES, SCALES, USUAL_SCALE, Aims
from equilibrium.errors import Problem
from equilibrium.model.city import City
from equilibrium.model.consistency import unknown
from equilibrium.model.parameters import PAPER_CLASSES, ClassWeights, OutsideModes, Parameters
from equilibrium.remembering import Memory
from sim.scenario.real_markets import DEFAULTS, NO_CAR_SHARE, VALUE_OF_TIME, VALUE_OF_WAITING
from sim.scenario.today import ObservedParameters, Today

if TYPE_CHECKING:
    from calibration.fitting.today.inversion import Inverted

_Scenario = TypeVar("_Scenario", bound=ObservedParameters)
FITS = Memory["Inverted"](64)
_ON_BOARD = PAPER_CLASSES["medium"].ride
"""The cost of a minute on board. It only fixes the unit, so it is the same for everyone."""
_WAITING, _WALKING = VALUE_OF_WAITING / VALUE_OF_TIME["medium"], 2.0
"""As multiples of a minute on board. The second is the usual convention."""
_USUAL_FARE, _LEAST_SEARCH_MIN = 12.0, 0.3
_ROBOTAXI_COSTS = {"vehicle_cost_per_hour": 15.4, "cost_per_mile": 0.195}
"""A split of the assumptions of Kaplan and others (2024). Nothing here was observed."""
_NO_CAR_PER_TRANSIT = 1.2
"""A class's share with no car, over its share of trips by transit, in San Francisco."""
_FITTED = ("travellers.mode_constants", "drivers.pay_per_hour", *SCALES)
_FITTED_OF_A_PLATFORM = (
    "constant", "vehicle_cost_per_hour", "idle_cost_share", "available_share", "matching", "fixed",
)  # fmt: skip
_UNFITTED_HOURS = 1.0
"""Stands for `drivers.working` until the fit gives it."""
_OF_THE_QUESTION = ("platform.speed_mph", "drivers.pay_per_hour", "drivers.working", *SCALES)
"""With those of transit, the rivals and the mode constants: the keys that a question may change."""
_TASTES = ("transit.waiting", "transit.transfer_penalty_min")
"""These cannot differ between cases."""


def dollar(today: Today, city: City) -> float:
    """Give a US dollar in the city's money, from its drivers' pay, or else its mean fare."""
    if city.is_in_dollars:
        return 1.0
    if today.driver_pay_per_hour:
        return today.driver_pay_per_hour / DEFAULTS["driver_pay_per_hour"].value
    return today.mean_fare / _USUAL_FARE


def with_defaults_of(today: Today, city: City) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the keys that `today` puts over the city's defaults, and those under them."""
    rate = dollar(today, city)
    over = {
        "platform": {"present": False, "matching": {"law": "spatial"}},
        "travellers": {"outside_underserved_factor": 1.0},
        "welfare": {"external_cost_per_mile": None},
        "cautions": [],  # they are about the city's own values, which are now fitted
    }
    under = {
        "platform": {key: float(f"{rate * each:.3g}") for key, each in _ROBOTAXI_COSTS.items()},
        "travellers": {
            "outside_modes": {"car_cost_per_mile": rate * OutsideModes().car_cost_per_mile}
        },
        "rivals": {name: {"human_driven": True, "inherits": False} for name in today.platforms},
        "drivers": {
            "pay_per_hour": rate * DEFAULTS["driver_pay_per_hour"].value,
            "working": _UNFITTED_HOURS,
        },
        "congestion": {"elasticity": DEFAULTS["traffic"].value},
    }
    return over, under


def noting_the_question(before: _Scenario, after: _Scenario) -> _Scenario:
    """Keep, under `today.observed_with`, the value that each newly changed key had."""
    if not (before.today and after.today):
        return after
    old, new = _question_keys(before), _question_keys(after)
    absent = {key: None for key in new if key.startswith("travellers.")}
    changed = {key: value for key, value in (absent | old).items() if value != new.get(key, value)}
    return after.replaced({"today.observed_with": changed | after.today.observed_with})


def _question_keys(scenario: ObservedParameters) -> dict[str, object]:
    """Give the keys in which a question may differ from what was observed and fitted."""
    data = scenario.model_dump(mode="json", include=set(Parameters.model_fields))
    constants = data["travellers"]["mode_constants"]
    data |= {f"travellers.mode_constants.{name}": each for name, each in constants.items()}
    data |= {f"rivals.{name}": each for name, each in data["rivals"].items()}
    return {
        key: value
        for section, values in data.items()
        for name, value in (values or {}).items()
        if (key := f"{section}.{name}") not in _TASTES
        and (key in _OF_THE_QUESTION or section == "transit" or "." in section)
    }


def changes_to_today(scenario: ObservedParameters) -> dict[str, object]:
    """Give the keys that take the entrants and the question's changes out of a scenario."""
    assert scenario.today
    observed = scenario.today.observed_with
    entrants = [name for name in scenario.rivals if name not in scenario.today.platforms]
    held = {key: value for key, value in observed.items() if key in SCALES}
    return {
        **{key: value for key, value in observed.items() if key not in held and value is not None},
        **{key: None for key in observed if key.startswith("rivals.") and observed[key] is None},
        **{f"rivals.{name}.present": False for name in entrants},
        "platform.present": False,
        "today.observed_with": held,
    }


def as_observed(scenario: _Scenario) -> _Scenario:
    return scenario.replaced(changes_to_today(scenario))


def overwritten_keys(scenario: ObservedParameters) -> list[str]:
    """Name the keys that the fit overwrites. A file that `calibrate` wrote only shows them."""
    today, drivers = scenario.today, scenario.drivers
    if not (today and drivers and drivers.working == _UNFITTED_HOURS):
        return []
    fitted = (*_FITTED, *_fitted_of_the_platforms(today))
    return [key for key in fitted if not any(keys.overlap(key, k) for k in today.observed_with)]


def _fitted_of_the_platforms(today: Today) -> list[str]:
    return [f"rivals.{name}.{key}" for name in today.platforms for key in _FITTED_OF_A_PLATFORM]


def fitting(scenario: ObservedParameters, city: City) -> "partial[Inverted]":
    """Give the task that fits today. It holds only what the fit depends on."""
    from calibration.fitting.today.fitting import fit_today

    today = as_observed(scenario)
    aims, today = aims_of(today, city), today.replaced(_before_the_fit(today, city))
    scales = {key: getattr(today.travellers, key.partition(".")[2]) for key in aims.held_scales}
    ride, mode, platform = map(scales.get, SCALES)
    # A mode scale that is to be fitted starts between the two others.
    mode = mode or min(max(USUAL_SCALE, ride or 0), platform or 1e9)
    first: dict[str, object] = dict(zip(SCALES, (ride, mode, platform), strict=True))
    first |= {"travellers.mode_constants": {}, "travellers.outside_modes.constants": {}}
    first |= {"travellers.ride_density_gain": 0.0} if len(aims.pickups) >= LEAST_ZONES else {}
    unfitted = dict.fromkeys((*_FITTED_OF_A_PLATFORM, "present"))
    start = Parameters(
        travellers=today.travellers,
        platform=today.platform.model_dump(include={"name", "present", "speed_mph"}),
        rivals={name: today.rivals[name].replaced(unfitted) for name in aims.platforms},
        drivers={"pay_per_hour": aims.pay, "working": _UNFITTED_HOURS},
        transit=today.transit,
        solver=today.solver.replaced({"certificate": False, "starts": 1}),
        simulation={"frictions": today.simulation.frictions},
    )
    return partial(fit_today, city, start.replaced(first), aims)


def name_of(task: "partial[Inverted]") -> tuple[object, ...]:
    city, start, aims = task.args
    return city.digest, start.model_dump_json(), repr(aims)


def fit_of(scenario: ObservedParameters, city: City) -> "Inverted":
    return FITS.get(name_of(task := fitting(scenario, city)), task)


def fitted_keys(scenario: ObservedParameters, city: City) -> dict[str, object]:
    """Give the keys that the fit works out, but for those that the question sets itself."""
    assert scenario.today
    fit = fit_of(scenario, city)
    found = dict.fromkeys(_fitted_of_the_platforms(scenario.today))
    found |= _before_the_fit(as_observed(scenario), city) | fit.keys
    if roads := scenario.congestion:  # today is where the factor is 1
        background, whole = roads.background_miles_per_hour, roads.reference_miles_per_hour
        if background is None:
            background = max(whole - fit.miles_per_hour, 0.0) if whole else fit.miles_per_hour
        found["congestion.background_miles_per_hour"] = background
        found["congestion.reference_miles_per_hour"] = background + fit.miles_per_hour
    own = _question_keys(scenario)
    asked = {key: own[key] for key in scenario.today.observed_with if key in own}
    return found | {key: value for key, value in asked.items() if key.split(".")[0] != "transit"}


def aims_of(scenario: ObservedParameters, city: City) -> Aims:
    today, rows = scenario.today, scenario.observed.share_rows if scenario.observed else {}
    assert today

    def figure(key: str) -> float:
        given: float | None = getattr(today, key)
        return DEFAULTS[key].value if given is None else given

    total = sum(today.platforms.values())
    return Aims(
        platforms={name: share / total for name, share in today.platforms.items()},
        mean_fare=today.mean_fare,
        mean_wait_min=today.mean_wait_min,
        shares={(name, mode): each.value for (name, mode), each in rows.items()},
        pickups=today.pickups_per_hour,
        ride_fare=figure("ride_fare_elasticity"),
        transit_fare=figure("transit_fare_elasticity"),
        feeder_share=figure("feeder_share"),
        margin=figure("margin"),
        pay=today.driver_pay_per_hour or dollar(today, city) * figure("driver_pay_per_hour"),
        held_scales=tuple(key for key in today.observed_with if key in SCALES),
    )


def _before_the_fit(today: ObservedParameters, city: City) -> dict[str, object]:
    """Give the keys that follow from `today` without a fit: weights, cars and road speeds."""
    assert today.today
    speed, modes = today.platform.speed_mph, today.travellers.outside_modes or OutsideModes()
    shares, no_car = aims_of(today, city).shares, today.today.no_car_share
    borrowed = {
        name: min(_NO_CAR_PER_TRANSIT * shares.get((name, "transit"), NO_CAR_SHARE), 0.9)
        for name in city.classes
    }
    return {
        "travellers.classes": _weights(today, city),
        "travellers.outside_modes": OutsideModes(
            **modes.model_dump(include={"bike_speed_mph", "car_cost_per_mile", "car_occupancy"}),
            car_speed_mph=modes.car_speed_mph or speed,
            no_car_share=no_car if isinstance(no_car, float) else borrowed | (no_car or {}),
        ),
        **{
            f"rivals.{name}.speed_mph": dict(today.rivals[name])["speed_mph"] or speed
            for name in today.today.platforms
        },
    }


def has_papers_times(name: str, own: ClassWeights) -> bool:
    """Say whether a class weighs time as the paper's does. Another currency changes only money."""
    paper = PAPER_CLASSES.get(name)
    return paper is not None and paper == own.replaced(
        {"money": paper.money, "outside": paper.outside}
    )


def _weights(scenario: ObservedParameters, city: City) -> dict[str, ClassWeights]:
    """Replace the paper's weights. The user's own stay, unless a value of time is given."""
    assert scenario.today
    classes, rate = dict(scenario.travellers.classes), dollar(scenario.today, city)
    given, middle = scenario.today.value_of_time_per_hour, VALUE_OF_TIME["medium"]
    values = {name: classes[name].ride / classes[name].money for name in city.classes}
    for name in city.classes:
        in_proportion = middle * values[name] / (median(values.values()) or 1) or middle
        usual = VALUE_OF_TIME.get(name, in_proportion)
        value = given.get(name) if isinstance(given, Mapping) else given and given * usual / middle
        if value or has_papers_times(name, classes[name]):
            money = float(f"{60 * _ON_BOARD / (value or rate * usual):.4g}")
            wait, walk = round(_WAITING * _ON_BOARD, 4), _WALKING * _ON_BOARD
            classes[name] = ClassWeights(wait=wait, ride=_ON_BOARD, walk=walk, money=money)
    return classes


def problems(scenario: ObservedParameters, city: City) -> list[Problem]:
    """List what keeps a scenario's `today` from being fitted."""
    if not (today := scenario.today):
        return []
    delay, observed = scenario.simulation.frictions.delay_min, scenario.observed
    found = []
    if not (observed and any("av" in modes for modes in observed.shares.values())):
        message = (
            "is needed with `today`. Give a class's share of trips by ride-hailing, such as "
            "'low: {av: 0.02, transit: 0.3}'."
        )
        found.append(Problem(message, "observed.shares"))
    if today.mean_wait_min < delay + _LEAST_SEARCH_MIN:
        message = (
            f"a realistic fleet takes {delay:g} minutes just to dispatch a vehicle, so it cannot "
            f"give a wait of {today.mean_wait_min:g}. Check the wait, or lower "
            "simulation.frictions.delay_min."
        )
        found.append(Problem(message, "today.mean_wait_min"))
    if scenario.strategy:
        found.append(Problem("is given, but today's fares are worked out. Remove it.", "strategy"))
    known = {name.casefold(): name for name in today.platforms}
    for name in scenario.rivals:
        if name not in today.platforms and (twin := known.get(name.casefold())):
            message = f"would be a new platform. To change today's, write '{twin}'."
            found.append(Problem(message, f"rivals.{name}"))
    found += unknown("today.pickups_per_hour", today.pickups_per_hour, city.zones, "zone")
    for key in ("value_of_time_per_hour", "no_car_share"):
        if isinstance(by_class := getattr(today, key), dict):
            found += unknown(f"today.{key}", by_class, city.classes, "class")
    return found
