"""A scenario's named policies, each solved as written, under each alternative and in each draw."""

from collections.abc import Iterator, Mapping, Sequence

from calibration.files import keys
from equilibrium.errors import FairfleetError
from equilibrium.model.levers import LEVERS, amount
from equilibrium.phrases import counted, listing
from equilibrium.solution import Solution
from sim.results.answer import Answer
from sim.results.comparison import ComparedPolicy, Money, Ranking
from sim.results.effects import DRAWS, EQUILIBRIA
from sim.scenario.loading import Study
from sim.studies.alternatives import alternatives_of, as_alternative
from sim.studies.conclusions import Cases, conclusions
from sim.studies.effects import analytic_effects
from sim.studies.foregone import foregone_figures
from sim.studies.policy_cautions import of_the_levers
from sim.studies.ranking import Trial, per_dollar, poorest_class, rank
from sim.studies.solving import without_levers
from sim.studies.uncertainty import draw_points, summarise
from sim.studies.variants import Case, Variant, required, solve_variants, varied
from sim.tasks.workers import Workers

_Keys = Mapping[str, object]


def compare_policies(study: Study, workers: Workers) -> tuple[list[ComparedPolicy], list[Ranking]]:
    """Set each named policy against the same conditions with no policy, and rank them."""
    scenario = study.scenario
    named = {name: changes for name, changes in scenario.policies.items() if changes}
    if not named:
        return [], []
    plain, alternatives = without_levers(study), alternatives_of(study)
    terms = scenario.policy.model_dump(exclude=set(LEVERS), exclude_defaults=True, mode="json")
    whole = {n: {f"policy.{k}": v for k, v in terms.items()} | each for n, each in named.items()}
    [own] = _solve(plain, whole, [{}], workers, "Solving each policy")
    baseline = required(next(iter(own.values())).baseline)
    solved = {name: changes for name, changes in whole.items() if not own[name].error}
    points = draw_points(scenario.uncertainty) if scenario.uncertainty else []
    tested = _solve(
        plain, solved, [*alternatives.values(), *points], workers, "Testing each policy"
    )
    by_name, draws = dict(zip(alternatives, tested, strict=False)), tested[len(alternatives) :]

    weights = scenario.travellers.classes
    poorest = poorest_class({name: weights[name].money for name in study.city.classes})
    policies = []
    for name, changes in named.items():
        policy = ComparedPolicy(**dict(as_alternative(name, changes, own[name])))
        if name in solved:
            written = {t: scenario.alternatives.get(t) or each for t, each in alternatives.items()}
            others = {test: (written[test], ends[name]) for test, ends in by_name.items()}
            drawn = [each[name] for each in draws]
            policy = _with_tests(policy, own[name], others, points, drawn)
            rate = per_dollar(policy.effects, poorest, baseline)
            if rate and rate.margin:  # others do lose
                policy = policy.model_copy(update={"gain_per_dollar": rate.value})
        policies.append(policy)
    trials = {test: _trial(ends) for test, ends in by_name.items()}
    return policies, rank(_trial(own), trials, list(map(_trial, draws)), points, poorest)


def _solve(
    plain: Study, named: Mapping[str, _Keys], tests: Sequence[_Keys], workers: Workers, stage: str
) -> list[dict[str, Variant]]:
    """Give each test's variants, by policy."""
    cases, baselines = [], []
    for test in tests if named else ():
        of_policy, others = split_test(test)
        base = varied(plain, others)
        cases += [resized(varied(base, changes), of_policy) for changes in named.values()]
        baselines += [base] * len(named)
    ends = iter(solve_variants(cases, workers, stage, baselines=baselines) if cases else ())
    return [{name: next(ends) for name in named} for _ in tests]


def split_test(test: _Keys) -> tuple[dict[str, object], dict[str, object]]:
    """Part a test's keys under `policy` from the others."""
    whole = test.get("policy")
    flat = {f"policy.{k}": v for k, v in whole.items()} if isinstance(whole, Mapping) else {}
    flat |= {key: value for key, value in test.items() if key != "policy"}
    of_policy = {key: value for key, value in flat.items() if key.startswith("policy.")}
    return of_policy, {key: value for key, value in flat.items() if key not in of_policy}


def resized(case: Case, of_policy: _Keys) -> Case:
    """Apply a test's policy keys. One that sizes a lever applies only where that lever is used."""
    if isinstance(case, FairfleetError):
        return case
    unused = [name for name in LEVERS if not amount(getattr(case.scenario.policy, name))]
    levers = {key: key.split(".")[1].replace("_km", "_mile") for key in of_policy}
    changes = {key: value for key, value in of_policy.items() if levers[key] not in unused}
    return varied(case, changes) if changes else case


def _trial(ends: Mapping[str, Variant]) -> Trial:
    baselines = (each.solutions()[1] for each in ends.values() if not each.error)
    return Trial({name: each.effects() for name, each in ends.items()}, next(baselines, None))


def _with_tests(
    policy: ComparedPolicy,
    own: Variant,
    alternatives: Mapping[str, tuple[_Keys, Variant]],
    points: Sequence[Mapping[str, float]],
    draws: Sequence[Variant],
) -> ComparedPolicy:
    """Judge a policy as the scenario's own is judged."""
    solution, baseline = own.solutions()
    others = [as_alternative(name, *each, near=baseline) for name, each in alternatives.items()]
    studies: dict[str, Cases] = {
        EQUILIBRIA: [analytic_effects(each, baseline) for each in solution.other_equilibria]
    }
    uncertainty = None
    if points:
        uncertainty, studies[DRAWS] = summarise(points, draws, policy.effects, baseline)
    studies = {name: cases for name, cases in studies.items() if cases}
    foregone = foregone_figures(solution, baseline)
    found = {
        "answer": Answer.of(solution),
        "money": _money(solution),
        "conclusions": conclusions(policy.effects, others, studies, foregone=foregone),
        "alternatives": others,
        "uncertainty": uncertainty,
    }
    policy = policy.model_copy(update=found)
    cautions = [*of_the_levers(solution, baseline), *_of_its_tests(policy)]
    return policy.model_copy(update={"cautions": cautions})


def _money(solution: Solution) -> Money:
    outcome, policy = solution.outcome, solution.parameters.policy
    set_aside = (policy.fees_to_subsidy + policy.fees_to_transit) * outcome.fees_per_hour
    spent = set_aside - outcome.fees_unspent_per_hour - outcome.subsidy_from_fees_per_hour
    return Money(
        fees=outcome.fees_per_hour,
        tax=outcome.tax_revenue_per_hour,
        discounts=outcome.subsidy_paid_per_hour + outcome.feeder_discount_per_hour,
        transit=max(spent, 0.0) if policy.fees_to_transit else 0.0,
        unspent=outcome.fees_unspent_per_hour,
    )


def _of_its_tests(policy: ComparedPolicy) -> Iterator[str]:
    tests: dict[str, Sequence[str]] = {}
    for each in policy.alternatives:
        tests[f"with “{each.name}”"] = list(each.changes)
        if each.error:
            yield f"It could not be solved with “{each.name}”. {each.error}"
    if study := policy.uncertainty:
        tests["in the draws"] = study.keys
        if study.failures:
            yield (
                f"{study.failures:,} of {counted(len(study.draws), 'draw')} could not be solved. "
                "policy_tests.csv gives the reasons."
            )
    own = split_test(policy.changes)[1]
    for where, changed in tests.items():
        if both := listing(key for key in own if any(keys.overlap(key, each) for each in changed)):
            yield (
                f"It keeps its own {both} {where}, while the case with no policy does not. So it "
                "is a policy of another size there."
            )


def of_policies(policies: Sequence[ComparedPolicy]) -> Iterator[str]:
    """Give the policies' cautions, each once, with the policies that raise it."""
    raised: dict[str, list[str]] = {}
    for policy in policies:
        for caution in policy.cautions:
            raised.setdefault(caution, []).append(f"“{policy.name}”")
    for caution, names in raised.items():
        yield f"{'Policies' if names[1:] else 'Policy'} {listing(names)}: {caution}"
    far = {
        each.name: None for policy in policies for each in policy.alternatives if each.far_baseline
    }
    if names_far := listing(f"“{name}”" for name in far):
        yield (
            f"With {names_far}, the case with no policy is far from the scenario’s, so the "
            "policies are ranked in a different market there."
        )
