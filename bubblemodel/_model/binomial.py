"""Turn one normal draw into the number of traders who switch."""

import math

import numpy as np

from bubblemodel._compiling import compiled, inlined


@compiled
def _invert_binomial(n: float, chance: float, w: float) -> float:
    """Add up binomial probabilities until they reach the normal probability of ``w``."""
    if n == 0 or chance == 0:
        return 0.0
    odds = chance / (1 - chance)
    if w <= 5:
        target = 0.5 * math.erfc(-w / math.sqrt(2))
        count, term = 0.0, math.exp(n * math.log1p(-chance))
        total = term
        while total < target and count < n:
            term *= odds * (n - count) / (count + 1)
            count += 1
            total += term
        return count
    # So far out a sum from below rounds to 1. Climb past the answer, then sum the tail downwards.
    target = 0.5 * math.erfc(w / math.sqrt(2))
    count, term = 0.0, math.exp(n * math.log1p(-chance))
    while count < n and (count < n * chance or term > 1e-9 * target):
        term *= odds * (n - count) / (count + 1)
        count += 1
    total = term
    while total <= target and count > 0:
        term *= count / (odds * (n - count + 1))
        count -= 1
        total += term
    return count


@inlined
def _expansion(n: float, chance: float, w: float) -> float:
    """Return a number whose whole part is nearly always the quantile, after Cornish and Fisher."""
    stay = 1 - chance
    spread = chance * stay
    variance = n * spread
    skew = (2 + 2 * chance + (stay - chance) * w * w) * (1 / 6)
    tails = ((14 * spread - 2) - (1 + 2 * spread) * w * w) * w * (1 / 72)
    return (n * chance + skew) + math.sqrt(variance) * (w + tails / variance)


@inlined
def switchers(n: float, chance: float, w: float) -> float:
    """Return how many of ``n`` traders switch: the binomial quantile at the normal ``w``.

    A quantile moves little when the parameters move little, which is what makes one seed one
    history of luck. Where the variance is large it comes from the expansion alone.
    """
    stay = 1 - chance
    variance = n * (chance * stay)
    if variance >= 30 and variance >= 3 * w * w:
        return np.floor(_expansion(n, chance, w))
    if variance > 1 and abs(w) < 2:
        # Here the expansion errs by under 0.1 / variance, so mostly it leaves no doubt either.
        near = _expansion(n, chance, w)
        count = np.floor(near)
        if abs(near - count - 0.5) < 0.5 - 0.15 / variance and 0 <= count <= n:
            return count
    if chance > 0.5:  # count those who stay, so that the sum is short
        return n - _invert_binomial(n, stay, -w)
    return _invert_binomial(n, chance, w)
