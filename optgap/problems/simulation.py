"""What a Monte Carlo evaluation of a solution gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Simulation:
    """A solution's cost under the problem's random data, beside the cost that was optimised."""

    samples: int
    objective: float
    mean: float
    interval: tuple[float, float]
    """The 95% confidence interval of the mean."""
    spread: tuple[float, float]
    """The 2.5% and 97.5% quantiles of the cost."""
    shares: Mapping[str, float]
    """How often each kind of event occurs."""

    def to_dict(self) -> dict[str, Any]:
        """What `optgap simulate --json` prints."""
        return asdict(self)

    def __repr__(self) -> str:
        rows = {
            "planned cost": f"{self.objective:,.2f}",
            "mean cost": "{:,.2f} (95% interval {:,.2f} to {:,.2f})".format(
                self.mean, *self.interval
            ),
            "95% of samples": "{:,.2f} to {:,.2f}".format(*self.spread),
            **{name.replace("_", " "): f"{share:.2%}" for name, share in self.shares.items()},
        }
        return "\n".join(
            [f"{self.samples:,} samples", *(f"  {k:<18} {v}" for k, v in rows.items())]
        )
