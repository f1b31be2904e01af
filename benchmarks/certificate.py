"""The certificate's ε and its cost on San Francisco, beside the paper's bounds."""

import time

from benchmarks.cases import PUBLISHED, san_francisco
from equilibrium import certify, solve

COST = "platform.vehicle_cost_per_hour"
CASES = {
    "$10": {COST: 10},
    "$30": {COST: 30},
    "$50": {COST: 50},
    "$30, published switches": {COST: 30, **PUBLISHED},
    "$20, cap 3 min, subsidy $4": {COST: 20, "policy.max_wait_min": 3, "policy.subsidy": 4},
}


def main() -> None:
    print(f"{'case':27} {'profit':>8} {'lower':>8} {'ε':>7} {'paper ε':>7} {'agency':>7} CPU s")
    for label, changes in CASES.items():
        solution, start = solve(*san_francisco(changes)), time.process_time()
        found = certify(solution)
        print(
            f"{label:27} {found.profit:8,.0f} {found.lower_bound:8,.0f} {found.epsilon_share:7.3%} "
            f"{found.published_epsilon_share:7.2%} {found.agency_gap_share:7.3%} "
            f"{time.process_time() - start:5.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
