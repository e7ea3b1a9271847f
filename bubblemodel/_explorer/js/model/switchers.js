// How many traders switch: the binomial quantile at a standard normal, computed as in Python.

/**
 * The chance that a standard normal exceeds `w`, to about 14 digits even far out in the tail.
 * @param {number} w
 * @returns {number}
 */
export function upperTail(w) {
  if (w < 0) return 1 - upperTail(-w);
  const density = Math.exp(-0.5 * w * w) / Math.sqrt(2 * Math.PI);
  if (w < 2) {
    let sum = 0; // w + w³/3 + w⁵/15 + …
    for (let term = w, k = 3; term > 1e-18; term *= (w * w) / k, k += 2) sum += term;
    return 0.5 - density * sum;
  }
  let fraction = w; // Laplace's continued fraction, from the bottom up
  for (let k = 120; k > 0; k--) fraction = w + k / fraction;
  return density / fraction;
}

/**
 * Add up binomial probabilities until they reach the normal probability of `w`.
 * @param {number} n
 * @param {number} chance
 * @param {number} w
 */
function invertBinomial(n, chance, w) {
  if (n === 0 || chance === 0) return 0;
  const odds = chance / (1 - chance);
  let count = 0;
  let term = Math.exp(n * Math.log1p(-chance));
  if (w <= 5) {
    const target = upperTail(-w);
    for (let total = term; total < target && count < n; total += term) {
      term *= (odds * (n - count)) / (count + 1);
      count++;
    }
    return count;
  }
  // So far out a sum from below rounds to 1. Climb past the answer, then sum the tail downwards.
  const target = upperTail(w);
  while (count < n && (count < n * chance || term > 1e-9 * target)) {
    term *= (odds * (n - count)) / (count + 1);
    count++;
  }
  for (let total = term; total <= target && count > 0; total += term) {
    term *= count / (odds * (n - count + 1));
    count--;
  }
  return count;
}

/**
 * Return how many of `n` traders switch. A large variance allows a Cornish-Fisher expansion.
 * @param {number} n
 * @param {number} chance
 * @param {number} w
 */
export function switchers(n, chance, w) {
  const stay = 1 - chance;
  const spread = chance * stay;
  const variance = n * spread;
  if (variance < 30 || variance < 3 * w * w) {
    return chance > 0.5 ? n - invertBinomial(n, stay, -w) : invertBinomial(n, chance, w);
  }
  const skew = (2 + 2 * chance + (stay - chance) * w * w) * (1 / 6);
  const tails = (14 * spread - 2 - (1 + 2 * spread) * w * w) * w * (1 / 72);
  return Math.floor(n * chance + skew + Math.sqrt(variance) * (w + tails / variance));
}
