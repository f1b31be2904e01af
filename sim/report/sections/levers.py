"""The scenario's policy in a sentence."""

from collections.abc import Iterator

from equilibrium.model.city import UNDERSERVED
from equilibrium.model.levers import LEVERS, Kind, Policy, amount, levers_of
from sim.report.common import units, words
from sim.results.results import Results


def describe_policy(results: Results) -> str:
    policy = Policy.model_validate(results.scenario["policy"])
    if not policy.is_active:
        return f"The baseline differs in {words.listing(results.scenario['baseline'], most=3)}."
    actions = list(_actions(results, policy, "benefit"))
    if policy.needs_tax:
        tax = words.dollars(results.strategy.tax)
        what = "the latter" if policy.subsidy > policy.taxes_for_subsidy else "that"
        actions.append(f"taxes each ride {tax} to pay for {what}")
    if policy.has_fees:
        actions += _actions(results, policy, "fee", "share")
    actions += _actions(results, policy, "cap", "floor")
    return " ".join([f"The policy {words.listing(actions, most=None)}.", *_terms(results, policy)])


def _terms(results: Results, policy: Policy) -> Iterator[str]:
    outcome = results.outcome
    if policy.applies_to:
        yield f"It binds only {words.listing(policy.applies_to)}."
    if policy.subsidy > policy.taxes_for_subsidy:
        yield "The public purse pays the subsidy."
    if policy.fee_ends == "either" and isinstance(policy.fee_per_ride, dict):
        yield "A ride pays the higher of its two ends’ fees."
    if outcome.riders_fees_per_hour:
        yield "The fees on a ride are added to the rider’s bill."
    if outcome.fee_discount_per_trip:
        yield f"The discount comes to {words.dollars(outcome.fee_discount_per_trip)} a trip."


def _actions(results: Results, policy: Policy, *kinds: Kind) -> Iterator[str]:
    who = words.listing(map(words.class_name, policy.subsidised_classes)) or "no"
    where = " from an underserved zone" * (policy.subsidy_zones == "underserved")
    for name in levers_of(*kinds):
        lever, given = LEVERS[name], getattr(policy, name)
        if not (most := amount(given)):
            continue
        money = words.dollars(units.value(most, lever.label))
        action = units.text(lever.action).format(most, money=money, who=who, where=where)
        if isinstance(given, dict):
            if len(set(filter(None, given.values()))) > 1:
                figure = f"{most:g} min" if lever.kind == "cap" else money
                action = action.replace(figure, f"up to {figure}")
            action = f"{action.replace('each zone’s', 'the')} {_places(results, given)}"
        yield action


def _places(results: Results, given: dict[str, float | None]) -> str:
    zones = [zone for zone in given if given[zone]]
    if UNDERSERVED not in zones or UNDERSERVED in results.outcome.av_wait_min:
        return results.city.in_zones(zones)
    zones.remove(UNDERSERVED)
    exempt = [zone for zone in given if not given[zone]]
    places = "in the underserved zones"
    places += f" and {results.city.in_zones(zones)}" * bool(zones)
    return places + f" (but not {results.city.in_zones(exempt)})" * bool(exempt)
