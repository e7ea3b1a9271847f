"""The result of a calibration, and its summary in words."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bubblemodel._model.params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    explanations: pd.DataFrame
    draws: pd.DataFrame

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A fit that was saved without a sample gets empty tables."""
        vars(self).update({"explanations": pd.DataFrame(), "draws": pd.DataFrame()} | state)

    @property
    def rejected(self) -> bool:
        """Whether the data lie further out than 95% of the fitted model's own runs."""
        return self.p_value < 0.05

    def plot(self) -> "Figure":
        """Draw the parameters that the prices allow, and the data's moments against the fit's."""
        from bubblemodel.plots._calibration import calibration  # only drawing loads Matplotlib

        return calibration(self.draws, self.explanations, self._telling(), self.moments)

    def _telling(self) -> list[str]:
        """Return the parameters in which some two explanations' intervals don't overlap."""
        if self.explanations.empty:
            return []
        ends = self.explanations.groupby("parameter", sort=False)
        apart = ends.low.max() > ends.high.min()
        return list(apart.index[apart])

    def _verdict(self) -> str:
        outside = ", ".join(self.moments.index[~self.moments.inside]) or "none"
        return (
            f"The model is {'' if self.rejected else 'not '}rejected (p = {self.p_value:.3f}). "
            f"Moments outside its 90% range: {outside}. "
            f"Coverage {self.coverage:.1%}, misfit {self.misfit:.1f}. "
            f"{self.breakdown_share:.1%} of its runs break down."
        )

    def _doubts(self) -> list[str]:
        """Say what the prices can't tell."""
        doubts = []
        if len(self.rivals):
            doubts.append(
                f"The prices can't choose between {len(self.rivals) + 1} explanations. "
                "The verdict is the first's."
            )
        for name in self._telling():
            ends = self.explanations.xs(name, level="parameter")
            options = ", or ".join(_range(row.low, row.high) for row in ends.itertuples())
            doubts.append(f"They can't tell whether {name} is {options}.")
        vague = self.estimates.index[self.estimates.poorly_identified]
        vague = vague.difference(self._telling(), sort=False)
        if len(vague):
            doubts.append(
                f"The prices say little about {', '.join(vague)}: "
                "the values that they allow span over half of the range searched."
            )
        pressed = self.estimates.index[self.estimates.at_bound]
        if len(pressed):
            doubts.append(f"The best fit is at an end of the range of {', '.join(pressed)}.")
        if self.rejected and len(self.estimates):
            doubts.append("The intervals assume that the model is true, so here they mean little.")
        return doubts

    def _side_by_side(self) -> pd.DataFrame:
        """Return each explanation's best fit as a column of text, then the spanning intervals."""
        names = self.estimates.index
        fits = self.explanations.estimate.unstack("explanation").loc[names].map(_short)
        fits.loc["misfit"] = [f"{misfit:.1f}" for misfit in (self.misfit, *self.rivals.misfit)]
        fits.loc["p-value"] = [f"{p:.3f}" for p in (self.p_value, *self.rivals.p_value)]
        spans = map(_range, self.estimates.low, self.estimates.high)
        table = fits.add_prefix("explanation ").rename_axis(index=None, columns=None)
        table["90% interval, over all"] = [*spans, "", ""]
        return table

    def _tables(self) -> dict[str, pd.DataFrame]:
        if len(self.rivals) and len(self.explanations):
            return {"Best fits": self._side_by_side()}
        # Only a fit that was saved without a sample has rivals here.
        tables = {"Estimates": self.estimates, "Rival fits": self.rivals}
        return {title: table for title, table in tables.items() if len(table)}

    def __repr__(self) -> str:
        parts = [self._verdict(), *self._doubts()]
        for title, table in self._tables().items():
            parts += [f"{title}:", table.to_string(float_format=_short)]
        return "\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [f"<p>{self._verdict()}</p>"]
        if self._doubts():
            parts.append(f"<p>{'<br>'.join(map(html.escape, self._doubts()))}</p>")
        for title, table in self._tables().items():
            parts += [f"<p>{title}:</p>", table.to_html(float_format=_short)]
        return "".join(parts)


def _short(number: float) -> str:
    """Write three digits, without an exponent for a large number."""
    return f"{float(f'{number:.3g}'):,.10g}"


def _range(low: float, high: float) -> str:
    return f"{_short(low)} to {_short(high)}"
