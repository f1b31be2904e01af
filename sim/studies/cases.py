"""The cases that a scenario compares, and the studies behind each under a variation."""

from collections.abc import Iterator, Mapping

from equilibrium.errors import FairfleetError
from equilibrium.model.levers import LEVERS, amount
from sim.results.table import Case, Variation
from sim.scenario.loading import Study
from sim.studies.solving import Variant, baseline_of, derived, varied, without_levers

_Keys = Mapping[str, object]
Sides = tuple[Variant, Variant, Variant]
"""A case's own study, the one that it is set against, and the baseline."""


def cases_of(study: Study, *, has_policy: bool = False) -> list[Case]:
    """List the baseline, any other change, then the policies. `has_policy` keeps an empty one."""
    scenario, policy = study.scenario, study.scenario.policy
    named = {name: changes for name, changes in scenario.policies.items() if changes}

    def free(name: str) -> str:
        return free(f"{name}’") if name.casefold() in map(str.casefold, named) else name

    is_change = scenario.is_change
    first = "Before robotaxis" if scenario.is_entry else "Before" if is_change else "No policy"
    cases = [Case(name=free("Today" if scenario.today else first), role="baseline")]
    if is_change:
        name = free("Robotaxis, no rules" if scenario.is_entry else "The change")
        was = {**(scenario.today.observed_with if scenario.today else {}), **scenario.baseline}
        cases.append(Case(name=name, role="change", against=cases[0].name, changes=was))
    against = cases[-1].name
    if policy.is_active or has_policy:
        cases.append(Case(name=free("The policy"), role="policy", against=against, policy=policy))
        if is_change:
            name = free(f"{'Robotaxis' if scenario.is_entry else 'The change'} and the policy")
            cases.append(Case(name=name, role="joint", against=cases[0].name, policy=policy))
    return cases + [Case(name=n, role="named", against=against, changes=named[n]) for n in named]


def sides_of(study: Study, variation: Variation, cases: list[Case]) -> Iterator[Sides]:
    """Make the studies that these cases need under one variation."""
    own = varied(study, variation.changes)
    no_rules = derived(own, without_levers)
    baseline = baseline_of(study if variation.follows_the_change else no_rules)
    for case in cases:
        if case.role in ("named", "searched"):
            named = varied(no_rules, with_terms(study, case.changes))
            yield resized(named, split_keys(variation.changes)[0]), no_rules, baseline
        elif case.role == "policy":
            yield own, no_rules, baseline
        else:
            yield no_rules if case.role == "change" else own, baseline, baseline


def with_terms(study: Study, changes: _Keys) -> dict[str, object]:
    """Give a named policy the scenario's terms, such as who pays a fee, but no amounts."""
    terms = study.scenario.policy.model_dump(
        exclude=set(LEVERS), exclude_defaults=True, mode="json"
    )
    return {f"policy.{key}": value for key, value in terms.items()} | dict(changes)


def split_keys(changes: _Keys) -> tuple[dict[str, object], dict[str, object]]:
    """Part the keys under `policy` from the others."""
    whole = changes.get("policy")
    flat = {f"policy.{k}": v for k, v in whole.items()} if isinstance(whole, Mapping) else {}
    flat |= {key: value for key, value in changes.items() if key != "policy"}
    of_policy = {key: value for key, value in flat.items() if key.startswith("policy.")}
    return of_policy, {key: value for key, value in flat.items() if key not in of_policy}


def resized(variant: Variant, of_policy: _Keys) -> Variant:
    """Apply a test's policy keys. One that sizes a lever applies only where that lever is used."""
    if isinstance(variant, FairfleetError):
        return variant
    unused = [name for name in LEVERS if not amount(getattr(variant.scenario.policy, name))]
    levers = {key: key.split(".")[1].replace("_km", "_mile") for key in of_policy}
    return varied(variant, {k: value for k, value in of_policy.items() if levers[k] not in unused})
