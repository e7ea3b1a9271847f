"""The result of a calibration."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bubblemodel._model.params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORT = "{:.4g}".format


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What ``calibrate`` found. Its docstring describes the fields."""

    params: Params
    estimates: pd.DataFrame
    moments: pd.DataFrame
    distance: float
    p_value: float
    breakdown_share: float
    seed: int
    runs: int
    misfit: float
    coverage: float
    rivals: pd.DataFrame

    @property
    def rejected(self) -> bool:
        """Whether the data lie further out than 95% of the fitted model's own runs."""
        return self.p_value < 0.05

    def plot(self) -> "Figure":
        """Draw each moment of the data against the fitted model's spread."""
        from bubblemodel.plots._moments import moments  # only drawing should load Matplotlib

        return moments(self.moments)

    def _verdict(self) -> str:
        outside = ", ".join(self.moments.index[~self.moments.inside]) or "none"
        return (
            f"The model is {'' if self.rejected else 'not '}rejected (p = {self.p_value:.3f}). "
            f"Moments outside its 90% range: {outside}. "
            f"Coverage {self.coverage:.1%}, misfit {self.misfit:.1f}. "
            f"{self.breakdown_share:.1%} of its runs break down."
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Estimates": self.estimates, "Rival fits": self.rivals}
        return {title: table for title, table in tables.items() if len(table)}

    def __repr__(self) -> str:
        tables = (f"\n{k}:\n{v.to_string(float_format=_SHORT)}" for k, v in self._tables().items())
        return self._verdict() + "".join(tables)

    def _repr_html_(self) -> str:
        tables = (f"<p>{k}:</p>{v.to_html(float_format=_SHORT)}" for k, v in self._tables().items())
        return f"<p>{self._verdict()}</p>{''.join(tables)}"
