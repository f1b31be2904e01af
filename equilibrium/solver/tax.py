"""The regulator's search for the smallest tax on rides that pays for the subsidy (48)."""

from dataclasses import dataclass

from equilibrium.errors import InputError, Problem
from equilibrium.model import accounts
from equilibrium.model.choice import Choices

_NO_MARKET = 1e-5
"""The share of trips below which robotaxis have been taxed out of existence."""


@dataclass
class Regulator:
    """Sets each round's tax to last round's subsidy bill per ride.

    A higher tax means fewer rides and a higher bill per ride. So from zero this rises to the
    smallest tax that balances, and without bound if there is none.
    """

    _last: tuple[float, float] | None = None

    def next_tax(self, tax: float, choices: Choices) -> float:
        bill, rides = accounts.tax_bill(choices), float(choices.rides.sum())
        if bill == 0:
            return 0.0
        if rides < _NO_MARKET * choices.market.demand.sum():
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
        subsidy = choices.market.parameters.policy.subsidy
        message = (
            f"no tax on robotaxi rides can fund a subsidy of ${subsidy:g} a trip: rides vanish "
            "before the tax covers the bill. Lower the subsidy, or give it to fewer classes."
        )
        return InputError(Problem(message, "policy.subsidy"))


def imbalance(tax: float, choices: Choices) -> float:
    """Give the gap between tax revenue and the subsidy bill, as a share of the bill."""
    bill = accounts.tax_bill(choices)
    return abs(float(accounts.levy(tax).hourly(choices).sum()) - bill) / bill if bill > 0 else 0.0
