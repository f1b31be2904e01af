"""A fitted value with its interval."""

from equilibrium.model.settings import Settings

CONFIDENCE = 0.95


class Estimate(Settings):
    """A value and its 95% interval, which is None if it was held fixed or cannot be judged."""

    value: float
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        if self.low is None or self.high is None:
            return f"{self.value:.4g}"
        return f"{self.value:.4g} ({self.low:.4g} to {self.high:.4g})"
