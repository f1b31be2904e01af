"""The regulator's search for the smallest tax on rides that pays for subsidy and discount (48)."""

from dataclasses import dataclass

from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.choice import Choices
from equilibrium.phrases import listing

_NO_MARKET = 1e-5
"""The share of trips below which robotaxis have been taxed out of existence."""


@dataclass
class Regulator:
    """Sets each round's tax to last round's bill per ride.

    A higher tax means fewer rides and a higher bill per ride. So from zero this rises to the
    smallest tax that balances, and without bound if there is none.
    """

    _last: tuple[float, float] | None = None

    def next_tax(self, tax: float, choices: Choices) -> float:
        bill, rides = accounts.tax_bill(choices), accounts.taxed_rides(choices)
        if bill == 0:
            return 0.0
        rides = max(rides, 1e-300)
        # A discount alone never costs more than itself a ride, however few the rides.
        market = choices.market
        if rides < _NO_MARKET * market.demand.sum() and market.parameters.policy.taxes_for_subsidy:
            raise self._unfundable(choices)
        shortfall = bill / rides - tax
        last, self._last = self._last, (tax, shortfall)
        if last is not None and 0.5 * last[1] < shortfall < last[1] and tax > last[0]:
            # Progress is slow near the most that a tax can raise. The shortfall is convex, so
            # the secant speeds up without passing the first root.
            return tax + shortfall * min((tax - last[0]) / (last[1] - shortfall), 10)
        return tax + shortfall

    @staticmethod
    def _unfundable(choices: Choices) -> InputError:
        policy = choices.market.parameters.policy
        others = {
            "the fees": policy.has_fees,
            "the fleet cap": choices.market.has_fleet_cap,
            "the feeder discount": policy.feeder_discount > 0,
        }
        named = listing((name for name, applies in others.items() if applies), joint="or")
        cause = "rides vanish before the tax covers the bill"
        if choices.market.is_contested and not accounts.taxed_rides(choices):
            cause = "no platform that would pay the tax can cover its costs"
        message = (
            f"no tax on rides can fund a subsidy of ${policy.subsidy or policy.ride_subsidy:g} a "
            f"trip: {cause}. Lower the subsidy, give it to fewer classes, or set "
            "policy.subsidy_paid_by to public." + (named and f" Easing {named} would also help.")
        )
        return InputError(
            Problem(message, "policy.subsidy" if policy.subsidy else "policy.ride_subsidy")
        )


def imbalance(tax: float, choices: Choices) -> float:
    """Give the gap between tax revenue and the bill, as a share of the bill."""
    bill = accounts.tax_bill(choices)
    return abs(tax * accounts.taxed_rides(choices) - bill) / bill if bill > 0 else 0.0
