"""The `uncertainty` section of a scenario."""

from collections.abc import Sequence

from pydantic import Field

from equilibrium.model.settings import Settings


class Uncertainty(Settings):
    """Solve the policy's effects over ranges of any numeric keys."""

    ranges: dict[str, tuple[float, float]] = Field(min_length=1)
    """By dotted key, the least and the most. Values between them are equally likely."""
    draws: int = Field(64, ge=4, le=10_000)
    """Points in the sample. Each is solved with and without the policy."""
    seed: int = Field(1, ge=0)
    """Fixes the sample."""

    def at(self, shares: Sequence[float]) -> dict[str, float]:
        """Give each key's value at this share of its range."""
        ranges = zip(self.ranges.items(), shares, strict=True)
        return {key: low + share * (high - low) for (key, (low, high)), share in ranges}
