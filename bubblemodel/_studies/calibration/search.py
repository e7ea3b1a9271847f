"""The search for the valleys of the misfit, from starts that lie far apart."""

import numpy as np

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.objective import Objective

_SCAN_RUNS, _DESCENT_RUNS = 4, 12
_STARTS = 4
_FAR, _NEAR = 0.35, 0.15  # of a search range: between two starts, and between two ends


def search(objective: Objective) -> list[Params]:
    """Return the distinct ends of rough descents, the best first. ``base`` competes as it is."""
    space = objective.space
    scan = space.scan()
    errors = [objective.rough_misfit(sample) for sample in objective.simulate(scan, _SCAN_RUNS)]
    starts = [space.base, type(space.base)(), *(scan[i] for i in np.argsort(errors, kind="stable"))]
    # One wide valley can draw in every start, so each parameter is also held in turn, which bars
    # the way there.
    plans: list[tuple[Params, str | None]] = [(space.base, name) for name in space.free]
    plans += [(start, None) for start in space.distinct(starts, _FAR)[:_STARTS]]
    if "eta" in space.free:  # fast herding is a narrow valley at the edge, which travel overshoots
        fast = space.base.replace(eta=1, kappa=0.99 * space.base.p, sigma_kappa=space.base.p / 4)
        plans.append((fast, "n_noise"))
    ends = [objective.descend(start, _DESCENT_RUNS, held) for start, held in plans]
    return space.distinct(sorted([space.base, *ends], key=objective.judge), _NEAR)
