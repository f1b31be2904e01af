"""The cases that a scenario compares, and the studies behind each under a variation."""

from collections.abc import Mapping
from functools import cached_property, partial

from equilibrium.errors import FairfleetError
from equilibrium.model.levers import LEVERS, amount
from sim.results.table import Case, Variation
from sim.scenario.loading import Study
from sim.studies.solving import without_levers
from sim.studies.variants import Variant, baseline_of, varied
from sim.tasks.workers import attempt

_Keys = Mapping[str, object]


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


class Sides:
    """The studies that the cases need under one variation, each made once."""

    def __init__(self, study: Study, variation: Variation) -> None:
        self._study, self._variation = study, variation

    def of(self, case: Case) -> tuple[Variant, Variant, Variant]:
        """Give a case's own study, the one that it is set against, and the baseline."""
        if case.role in ("named", "searched"):
            return self._with_policy(case.changes), self._no_rules, self._baseline
        if case.role == "policy":
            return self._own, self._no_rules, self._baseline
        own = self._no_rules if case.role == "change" else self._own
        return own, self._baseline, self._baseline

    @cached_property
    def _own(self) -> Variant:
        return varied(self._study, self._variation.changes)

    @cached_property
    def _no_rules(self) -> Variant:
        own = self._own
        return attempt(partial(without_levers, own)) if isinstance(own, Study) else own

    @cached_property
    def _baseline(self) -> Variant:
        return baseline_of(self._study if self._variation.follows_the_change else self._no_rules)

    def _with_policy(self, changes: _Keys) -> Variant:
        named = varied(self._no_rules, with_terms(self._study, changes))
        return resized(named, split_keys(self._variation.changes)[0])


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
