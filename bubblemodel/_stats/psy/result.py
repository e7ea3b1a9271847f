"""What the test found, and its spells above the critical value."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class PSYTest:
    """What ``psy_test`` found."""

    adf: float
    sadf: float
    gsadf: float
    p_value: float | None
    critical_sample: float | None
    min_window: int
    seed: int
    bsadf: pd.Series = field(repr=False)
    prices: pd.Series = field(repr=False)
    critical: pd.Series | None = field(default=None, repr=False)
    episodes: pd.DataFrame | None = field(default=None, repr=False)
    # A pickle may lack the rest, so each needs a default.
    lags: int | None = None
    null: str = "wild"
    log: bool = field(default=True, repr=False)
    note: str = ""

    def plot(self) -> "Figure":
        """Draw the prices and their episodes, over the statistic and its critical values."""
        from bubblemodel.plots._alarms import psy  # only drawing should load Matplotlib

        return psy(self)


def spells_above(
    prices: pd.Series, bsadf: np.ndarray, critical: np.ndarray, critical_sample: float
) -> pd.DataFrame:
    """Return every spell in which ``bsadf`` is above ``critical``, however short."""
    edges = np.flatnonzero(np.diff(bsadf > critical, prepend=False, append=False))
    start, stop = edges.reshape(-1, 2).T
    peak = np.array([a + bsadf[a:b].argmax() for a, b in zip(start, stop, strict=True)], int)
    days = prices.index[-len(bsadf) :]
    values = prices.to_numpy()
    return pd.DataFrame(
        {
            "start": days[start],
            "peak": days[peak],
            "end": days[stop - 1],
            "days": stop - start,
            "rising": values[-len(bsadf) :][peak] > values[peak],  # against one least window before
            "significant": bsadf[peak] > critical_sample,
        }
    )


def why_no_episode(spells: pd.DataFrame, min_days: int, last_day: object) -> str:
    """Explain a significant test whose significant spells are all too short to be listed."""
    significant = spells[spells.significant]
    if significant.empty or significant.days.max() >= min_days:
        return ""
    longest = next(significant.nlargest(1, "days").itertuples())
    rows = "1 row" if longest.days == 1 else f"{longest.days} rows"
    if longest.end == last_day:
        rows += " so far"
    return (
        f"The test is significant, but its longest significant spell, a "
        f"{'rise' if longest.rising else 'fall'} from {label(longest.start)}, lasts {rows}, and an "
        f"episode needs {min_days}. Give min_days={longest.days} to list it."
    )
