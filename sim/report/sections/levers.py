"""The scenario's policy in a sentence."""

from collections.abc import Iterator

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
        actions.append(f"taxes each robotaxi ride {tax} to pay for that")
    if policy.has_fees:
        actions += _actions(results, policy, "fee", "share")
    actions += _actions(results, policy, "cap", "floor")
    aim = f" It binds only {words.listing(policy.applies_to)}." if policy.applies_to else ""
    return f"The policy {words.listing(actions, most=None)}.{aim}"


def _actions(results: Results, policy: Policy, *kinds: Kind) -> Iterator[str]:
    who = words.listing(map(words.class_name, policy.subsidised_classes)) or "no"
    for name in levers_of(*kinds):
        lever, given = LEVERS[name], getattr(policy, name)
        if not (most := amount(given)):
            continue
        money = words.dollars(units.value(most, lever.label))
        action = units.text(lever.action).format(most, money=money, who=who)
        if isinstance(given, dict):
            action = action.replace(money, f"up to {money}")
            action += " " + results.city.in_zones([zone for zone in given if given[zone]])
        yield action
