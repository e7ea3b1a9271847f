"""The result of an exam."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bubblemodel._studies.exam.questions import QUESTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WALK, GARCH = "random walk", "GARCH"
_WIDE = 1.5  # times GARCH's width


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What ``compare`` found. Its docstring describes the fields."""

    table: pd.DataFrame
    statistics: pd.DataFrame
    runs: pd.DataFrame
    episode: dict[str, Any]

    def plot(self) -> "Figure":
        """Draw each model's verdict, and each statistic of the data against its runs."""
        from bubblemodel.plots._exam import exam  # only drawing should load Matplotlib

        return exam(self.table, self.statistics)

    def _in_words(self) -> pd.DataFrame:
        table = self.table
        words = {name: question.words for name, question in QUESTIONS.items()}
        columns = {
            "verdict": table.rejected.map({True: "rejected", False: "not rejected"}),
            "p-value": table.p_value.map("{:.3f}".format),
            "furthest out": [words.get(name, "no whole run") for name in table.furthest],
            "width": table.width.map("{:.1f}".format),
            "broken runs": table.broken.map("{:.1%}".format),
        }
        return pd.DataFrame(columns).rename_axis(None)

    def _caution(self) -> str:
        passed = self.table[~self.table.rejected]
        wide = passed.index[passed.width > _WIDE * self.table.width[GARCH]]
        if wide.empty:
            return ""
        return (
            f"The runs of {' and '.join(map(repr, wide))} vary far more than GARCH's, and a wide "
            "model is hard to reject: see .plot()."
        )

    def __repr__(self) -> str:
        return f"{self._in_words().to_string()}\n{self._caution()}".rstrip()

    def _repr_html_(self) -> str:
        shown = self._in_words().to_html()
        if self._caution():
            shown += f"<p>{html.escape(self._caution())}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}</div>'  # a "$" stays a "$"
