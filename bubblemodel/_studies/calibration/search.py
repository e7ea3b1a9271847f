"""The search for the least misfit, from starts far enough apart to find rival fits."""

import numpy as np

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.objective import DESCENT_STEPS, Objective
from bubblemodel._studies.calibration.search_space import SearchSpace

_SCAN_RUNS, _ROUGH_RUNS, _FINE_RUNS, _RANK_RUNS = 4, 12, 80, 200
_STARTS, _POLISHED, MOST_FITS = 4, 2, 3
_FAR, _NEAR = 0.35, 0.15  # of a search range: between two starts, and between two fits
_NEARLY = 15  # a rival's misfit is at most this much higher


def search(objective: Objective) -> dict[Params, float]:
    """Return the best fit and then its rivals, with their misfits. ``base`` competes as it is."""
    space, misfits = objective.space, {}

    def judge(fit: Params) -> None:
        misfits[fit] = objective.misfit(objective.simulate([fit], _RANK_RUNS)[0])

    def leaders() -> list[Params]:
        return space.distinct(sorted(misfits, key=misfits.__getitem__), _NEAR)

    judge(space.base)
    if not space.free:
        return misfits

    # Travel far by the data's own spread, which is the same everywhere. One wide valley can draw
    # in every start, so each parameter is also held in turn, which bars the way there.
    scan, rough = space.scan(), objective.data_spread
    errors = [objective.misfit(sample, rough) for sample in objective.simulate(scan, _SCAN_RUNS)]
    starts = [space.base, type(space.base)(), *(scan[i] for i in np.argsort(errors, kind="stable"))]
    plans: list[tuple[Params, str | None]] = [(space.base, name) for name in space.free]
    plans += [(start, None) for start in space.distinct(starts, _FAR)[:_STARTS]]
    if "eta" in space.free:  # fast herding is a narrow valley at the edge, which travel overshoots
        fast = space.base.replace(eta=1, kappa=0.99 * space.base.p, sigma_kappa=space.base.p / 4)
        plans.append((fast, "n_noise"))
    ends = [objective.descend(start, _ROUGH_RUNS, rough, held) for start, held in plans]
    for end in ends:  # each competes as it is, since going on with so few runs can lead astray
        judge(end)

    # Go on by each fit's own spread: first held still, then moving with the parameters.
    for end in space.distinct(sorted(ends, key=misfits.__getitem__), _NEAR):
        spread = objective.spread(objective.simulate([end], _FINE_RUNS)[0])
        judge(objective.descend(end, _ROUGH_RUNS, spread))
    for fit in leaders()[:_POLISHED]:
        judge(objective.descend(fit, _FINE_RUNS))
    limit = min(misfits.values()) + _NEARLY
    return {fit: misfits[fit] for fit in leaders()[:MOST_FITS] if misfits[fit] <= limit}


def most_runs(space: SearchSpace) -> int:
    """Return the number of runs that ``search`` takes if no descent ends early."""
    steps, starts = DESCENT_STEPS * (1 + len(space.free)), _STARTS + len(space.free)
    starts += "eta" in space.free
    travel = starts * (2 * steps * _ROUGH_RUNS + _FINE_RUNS + 2 * _RANK_RUNS)
    polish = _POLISHED * (steps * _FINE_RUNS + _RANK_RUNS)
    return _RANK_RUNS + (len(space.scan()) * _SCAN_RUNS + travel + polish if space.free else 0)
