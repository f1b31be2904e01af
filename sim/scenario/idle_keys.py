"""The table of keys that can have no effect, and when.

A key that only matters under some condition gets a row. It is reported if the user gave or varied
it, and a row holds in every case of the study: a sweep or an alternative may bring it to life.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil

from equilibrium.model.platforms import COBB_DOUGLAS_KEYS, Platform, key_of
from equilibrium.phrases import listing
from sim.scenario.cases import Case, Cases, is_under
from sim.scenario.observed_market import FITTED, FITTED_OF_A_PLATFORM, UNFITTED_HOURS
from sim.scenario.sections import Scenario
from sim.world.rules import Rules
from sim.world.worlds import TRAITS, World


@dataclass(frozen=True)
class Idle:
    """The `keys` have no effect `when` this holds, because of `why`."""

    keys: str
    """Keys or whole sections, separated by spaces. `*` stands for any text."""
    when: Callable[[Case], object]
    """If `keys` has `{}`, it gives the names or numbers that go there."""
    why: str
    only_if_varied: bool = False
    """It is usual to give such a key all the same, but not to sweep, draw or fit it."""

    def covers(self, key: str, case: Case) -> str | None:
        """Give the name under which to report `key`, if it is idle in this case."""
        if "{}" not in self.keys:
            return key if is_under(key, self.keys) and self.when(case) else None
        patterns = [each for each in self.keys.split() if is_under(key, each.format("*"))]
        names = patterns and self.when(case)
        listed = names if isinstance(names, Iterable) else ()
        wholes = (each.format(name) for name in listed for each in patterns)
        return next((each for each in wholes if f"{key}.".startswith(f"{each}.")), None)


def _in_city(holds: Callable[[Case], object]) -> Callable[[Case], object]:
    return lambda c: not c.is_elsewhere and holds(c)


def _in_no_world(has: Callable[[World], bool]) -> Callable[[Case], bool]:
    return lambda c: not any(map(has, c.worlds))


def _add_a_world(has: Callable[[World], bool]) -> str:
    names = listing((f"'{name}'" for name, world in TRAITS.items() if has(world)), joint="or")
    return f"no simulated world uses it. Add {names} to simulation.worlds"


def _by_world(keys: str, has: Callable[[World], bool]) -> Idle:
    return Idle(keys, _in_no_world(has), _add_a_world(has))


def _agency_chooses(scenario: Scenario, fare: str) -> bool:
    transit = scenario.transit
    return scenario.strategy is None and not transit.fixed and transit.chosen_fare == fare


def _present(c: Case) -> list[Platform]:
    return [each for each in c.scenario.platforms.values() if each.present]


def _has_a_policy(scenario: Scenario) -> bool:
    return scenario.has_baseline or any(scenario.policies.values())


def _has_no_robotaxis(c: Case) -> bool:
    return not _present(c)


def _nobody_inherits(c: Case) -> bool:
    return not any(each.inherits for each in _present(c)) and not c.scenario.platform.present


def _under_law(law: str) -> Callable[[Case], list[str]]:
    """Name the sections whose keys of the other law no platform reads."""

    def sections(c: Case) -> list[str]:
        laws = {name: each.matching.law for name, each in c.scenario.platforms.items()}
        rivals = [f"rivals.{name}" for name in c.scenario.rivals if laws[name] == law]
        return rivals + ["platform"] * all(each.matching.law == law for each in _present(c))

    return sections


def _ignores_frictions(c: Case) -> bool:
    is_simulated = c.simulates and any(world.is_realistic for world in c.worlds)
    return not is_simulated and not any(each.matching.is_spatial for each in _present(c))


def _fitted(c: Case) -> list[str]:
    """Name the keys that today's fit overwrites. A file that `calibrate` wrote only shows them."""
    today, drivers = c.study.scenario.today, c.study.scenario.drivers
    if (
        not (today and drivers and drivers.working == UNFITTED_HOURS)
        or c.scenario is not c.study.scenario
    ):
        return []
    own = [f"rivals.{name}.{key}" for name in today.platforms for key in FITTED_OF_A_PLATFORM]
    asked = tuple(today.observed_with)
    return [key for key in (*FITTED, *own) if not any(is_under(each, key) for each in asked)]


def _absent(c: Case) -> list[str]:
    """Name the sections of the platforms that are left out."""
    numbered = enumerate(c.scenario.platforms.items())
    return [key_of(n, name) for n, (name, each) in numbered if not each.present]


def _is_timed_throughout(c: Case) -> bool:
    patterns = (pattern for line in c.city.lines for pattern in line.patterns)
    return all(None not in (each.minutes_from_previous or (None, None))[1:] for each in patterns)


_INHERITED = (
    "{}.vehicle_cost_per_hour {}.cost_per_mile {}.idle_cost_share {}.matching {}.cruising_share "
    "{}.repositioning_min_per_ride {}.min_idle_vehicles {}.pickup_slowdown {}.available_share"
)
"""Rivals may take these from `platform`, even if it is absent itself."""
_AGENCY_BOUNDS = (
    "transit.min_frequency_per_hour transit.max_frequency_per_hour transit.max_fare_per_mile "
    "transit.max_base_fare"
)

IDLE = (
    Idle(
        "simulation.[!f]* streets",
        lambda c: not c.simulates,
        "this command does not simulate. Use `fairfleet run`",
        only_if_varied=True,
    ),
    # The city
    Idle(
        "transit travellers.station_* travellers.mode_constants.*.*transit* simulation.transit "
        "today.transit_fare_elasticity today.feeder_share",
        _in_city(lambda c: not c.city.lines),
        "the city has no transit",
    ),
    Idle(
        "congestion.transit_exposure",
        _in_city(lambda c: all(line.own_track for line in c.city.lines)),
        "no line of the city shares the road",
    ),
    Idle(
        "travellers.walk_on_mi",
        _in_city(lambda c: not c.city.catchments or c.city.geography.station_xy is None),
        "it needs an access table and the stations' coordinates, which the city lacks",
    ),
    Idle(
        "travellers.outside_underserved_factor",
        _in_city(lambda c: not c.city.underserved.any()),
        "the city has no underserved zone",
    ),
    Idle(
        "travellers.classes.{}",
        _in_city(lambda c: set(c.scenario.travellers.classes) - set(c.city.classes)),
        "the city has no such class",
    ),
    Idle(
        "transit.speed_mph",
        _in_city(_is_timed_throughout),
        "the city's timetable gives the minutes between all stops",
    ),
    # Today, and walking, cycling and driving
    Idle("{}", _fitted, "today's fit works it out. To change it, use --set or `extends`"),
    Idle(
        "travellers.outside_cost_per_mile travellers.outside_underserved_factor "
        "travellers.outside_car_share congestion.outside_exposure",
        lambda c: c.scenario.travellers.outside_modes,
        "people walk, cycle or drive here. See travellers.outside_modes",
    ),
    Idle(
        "travellers.outside_parking_cost",
        _in_city(lambda c: c.scenario.travellers.outside_modes and c.city.parking_cost is not None),
        "the city gives each zone's parking_cost",
    ),
    Idle(
        "today.no_car_share",
        _in_city(lambda c: c.city.no_car_share is not None),
        "the city gives each zone's no_car_share",
    ),
    # The platforms
    Idle(
        "platform.speed_mph travellers.mode_constants.*.*av* travellers.party_size "
        "simulation.dispatch simulation.frictions",
        lambda c: _has_no_robotaxis(c) and not c.scenario.travellers.outside_modes,
        "platform.present is false",
    ),
    Idle(_INHERITED.replace("{}", "platform"), _nobody_inherits, "platform.present is false"),
    Idle(
        "{}.fixed {}.constant {}.human_driven {}.electric {}.service_area",
        _absent,
        "that platform is not present",
    ),
    Idle(
        _INHERITED + " {}.speed_mph",
        lambda c: set(_absent(c)) - {"platform"},
        "that platform is not present",
    ),
    Idle(
        " ".join(f"{{}}.matching.{key}" for key in COBB_DOUGLAS_KEYS),
        _under_law("spatial"),
        "matching.law is spatial",
    ),
    Idle("{}.available_share", _under_law("cobb_douglas"), "matching.law is cobb_douglas"),
    Idle(
        "platform.min_idle_vehicles rivals.*.min_idle_vehicles",
        lambda c: all(each.fixed for each in _present(c)),
        "`fixed` sets the idle fleet",
    ),
    Idle(
        "travellers.platform_scale",
        lambda c: len(_present(c)) < 2,
        "travellers have no choice of platform. Add one under `rivals`",
    ),
    Idle(
        "drivers",
        lambda c: not any(each.human_driven for each in _present(c)),
        "no platform is human_driven",
    ),
    # The agency
    Idle(
        f"transit.budget_per_hour transit.chosen_fare transit.expand_groups {_AGENCY_BOUNDS}",
        lambda c: (
            (t := c.scenario.transit).fixed
            and not (t.keeps_budget or c.scenario.policy.buys_service)
        ),
        "transit.fixed holds the agency's fares and frequencies, whatever they cost",
    ),
    Idle(
        "transit.chosen_fare transit.max_fare_per_mile transit.max_base_fare",
        lambda c: c.scenario.transit.fixed,
        "transit.fixed holds the agency's fares",
    ),
    Idle(
        "transit.budget_per_hour",
        lambda c: c.scenario.transit.fixed and not c.scenario.transit.keeps_budget,
        "a held agency adds the fees to its deficit with no policy. See transit.keeps_budget",
    ),
    Idle(
        "transit.keeps_budget transit.expand_groups",
        lambda c: not c.scenario.transit.fixed,
        "only a held agency scales its timetable. See transit.fixed",
    ),
    Idle(
        "transit.frequency_per_hour",
        lambda c: not c.scenario.transit.fixed and not c.scenario.strategy,
        "the agency chooses its frequencies. Set transit.fixed to hold them",
    ),
    Idle(
        "transit.fare_per_mile transit.max_base_fare",
        lambda c: _agency_chooses(c.scenario, "per_mile"),
        "the agency chooses the fare per mile. See transit.fixed and transit.chosen_fare",
    ),
    Idle(
        "transit.base_fare transit.max_fare_per_mile",
        lambda c: _agency_chooses(c.scenario, "flat"),
        "the agency chooses the flat fare. See transit.fixed and transit.chosen_fare",
    ),
    # The solver
    Idle(
        "solver.max_rounds solver.starts platform.fixed "
        "platform.min_idle_vehicles transit.frequency_per_hour transit.fare_per_mile "
        f"transit.budget_per_hour transit.keeps_budget transit.expand_groups {_AGENCY_BOUNDS}",
        lambda c: c.scenario.strategy and not c.scenario.solver.certificate,
        "`strategy` gives every decision, so nothing is solved",
    ),
    Idle(
        "solver.partition_size",
        lambda c: not c.scenario.solver.certificate,
        "solver.certificate is false",
    ),
    # Policies and studies
    Idle(
        "policy.subsidised_classes policy.subsidy_zones",
        lambda c: not c.scenario.policy.subsidises,
        "there is no subsidy, and no fees buy a discount",
    ),
    Idle(
        "policy.subsidy_paid_by",
        lambda c: not (c.scenario.policy.subsidy or c.scenario.policy.ride_subsidy),
        "there is no subsidy",
    ),
    Idle(
        "policy.fees_to_subsidy policy.fees_to_transit",
        lambda c: not c.scenario.policy.has_fees,
        "there are no fees",
    ),
    Idle(
        "policy.fee_paid_by",
        lambda c: not c.scenario.policy.has_fees_on_rides,
        "there is no fee by the ride or on the fare, and the platform pays any by the mile",
    ),
    Idle(
        "policy.fee_ends",
        lambda c: not isinstance(c.scenario.policy.fee_per_ride, dict),
        "policy.fee_per_ride is not given by zone",
    ),
    Idle(
        "policy.fee_per_ride policy.fee_per_*mile policy.fee_share_of_fare",
        lambda c: not any(c.scenario.policy.binds(each.name) for each in _present(c)),
        "no platform under the policy is present",
    ),
    Idle("policy.applies_to", lambda c: not c.scenario.policy.is_active, "no lever is set"),
    Idle(
        "alternatives.{}",
        lambda c: not _has_a_policy(c.study.scenario) and c.scenario.alternatives,
        "alternatives test a policy's effects, and there is no policy",
    ),
    # The simulation
    Idle(
        "simulation.frictions",
        _ignores_frictions,
        "only the spatial law and the simulated world 'frictions' use it",
    ),
    _by_world("streets", lambda world: world.uses_streets),
    _by_world("simulation.dispatch.reposition_every_min", lambda world: world.drives_empty),
    _by_world(
        "simulation.dispatch.across_zones simulation.dispatch.max_radius_mi "
        "simulation.dispatch.batch_seconds simulation.steady_start simulation.experiment.supply "
        "simulation.experiment.demand simulation.experiment.*hours",
        lambda world: world.has_positions,
    ),
    Idle(
        "simulation.dispatch.across_zones",
        _in_no_world(lambda world: world.has_positions and not world.is_realistic),
        "the 'frictions' world always matches across zones",
    ),
    Idle(
        "simulation.experiment.worlds simulation.experiment.supply simulation.experiment.demand "
        "simulation.experiment.*hours",
        lambda c: not (c.scenario.simulation.experiment.enabled or c.scenario.correction),
        "simulation.experiment.enabled is false",
    ),
    Idle(
        "simulation.demand.shocks.{}",
        lambda c: [
            n
            for n, shock in enumerate(c.scenario.simulation.demand.shocks)
            if shock.start_hour >= c.scenario.simulation.hours
        ],
        "it starts after the run has ended. Its start_hour counts from the end of the warm-up, "
        "not from midnight, and must be below simulation.hours",
    ),
    Idle(
        "simulation.demand.by_hour.{}",
        lambda c: range(
            ceil(c.scenario.simulation.hours), len(c.scenario.simulation.demand.by_hour)
        ),
        "the run has ended by then. The list counts from the end of the warm-up, not from midnight",
    ),
)

_CALLS_RULE: dict[str, Callable[[World], bool]] = {
    "matching": lambda world: world.has_positions,
    "repositioning": lambda world: world.drives_empty,
}


def idle_keys(cases: Cases) -> Iterator[str]:
    """Say which keys have no effect, in one sentence for each reason."""
    by_reason: dict[str, dict[str, None]] = {}
    for key in dict.fromkeys((*cases.varied, *cases.given)):
        is_varied = key in cases.varied
        if not is_varied and not cases.simulates and is_under(key, "simulation streets"):
            continue  # the same file serves `run` too
        rows = [row for row in IDLE if is_varied or not row.only_if_varied]
        found = []
        for case in cases.each:
            named = ((row.why, name) for row in rows if (name := row.covers(key, case)))
            if not (first := next(named, None)):
                break
            found.append(first)
        else:
            why, name = found[0]
            by_reason.setdefault(why, {})[name] = None
    for why, names in by_reason.items():
        outer = [name for name in names if not any(name.startswith(f"{n}.") for n in names)]
        verb = "has" if len(outer) == 1 else "have"
        yield f"{listing(outer, most=4)} {verb} no effect: {why}."


def idle_rules(cases: Cases, rules: Rules) -> Iterator[str]:
    """Say which of a user's rules no run of the scenario as written will call."""
    case = cases.each[0]
    settings = case.scenario.simulation
    worlds = [TRAITS[name] for name in settings.worlds]
    for kind, calls in _CALLS_RULE.items():
        if getattr(rules, kind) is None:
            continue
        too_seldom = settings.dispatch.reposition_every_min >= 60 * (
            settings.warmup_hours + settings.hours
        )
        why = {
            _add_a_world(calls): not any(map(calls, worlds)),
            "platform.present is false": _has_no_robotaxis(case),
            "simulation.dispatch.reposition_every_min is longer than the run": (
                kind == "repositioning" and too_seldom
            ),
        }
        if reason := next(filter(why.get, why), None):
            yield f"Your {kind} rule has no effect: {reason}."
