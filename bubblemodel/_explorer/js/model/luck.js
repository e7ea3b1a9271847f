// The standard normals of NumPy's default_rng(seed), so that a seed is one history everywhere.
//
// Three published algorithms in a row: O'Neill's seed_seq_fe spreads the seed over 256 bits, her
// PCG64 (XSL-RR) makes random words from those, and Marsaglia and Tsang's ziggurat makes normals.

/**
 * A hash of 32-bit words, whose key moves on with every use.
 * @param {number} key
 * @param {number} step
 */
function hasher(key, step) {
  return (/** @type {number} */ word) => {
    const salted = word ^ key;
    key = Math.imul(key, step);
    return folded(Math.imul(salted, key));
  };
}

/** @param {number} word */
function folded(word) {
  return (word ^ (word >>> 16)) >>> 0;
}

/**
 * Spread a seed of any size over two 128-bit numbers: the generator's start and its stream.
 * @param {bigint} seed
 * @param {number[]} key
 */
function spread(seed, key) {
  /** @type {number[]} */
  const words = [];
  for (let rest = seed; rest > 0n; rest >>= 32n) words.push(Number(rest & 0xffffffffn));
  while (words.length < 4) words.push(0);
  words.push(...key);

  const hashIn = hasher(0x43b0d7e5, 0x931e8875);
  const pool = [0, 1, 2, 3].map((i) => hashIn(words[i]));
  const stir = (/** @type {number} */ into, /** @type {number} */ word) => {
    pool[into] = folded(Math.imul(0xca01f9dd, pool[into]) - Math.imul(0x4973f715, hashIn(word)));
  };
  for (let from = 0; from < 4; from++) {
    for (let into = 0; into < 4; into++) if (into !== from) stir(into, pool[from]);
  }
  for (const word of words.slice(4)) {
    for (let into = 0; into < 4; into++) stir(into, word);
  }

  const hashOut = hasher(0x8b51f9dd, 0x58f38ded);
  return [0, 1].map(() => {
    const [a, b, c, d] = pool.map((word) => BigInt(hashOut(word)));
    return (b << 96n) | (a << 64n) | (d << 32n) | c;
  });
}

/**
 * PCG64: each call gives 64 random bits.
 * @param {bigint} seed
 * @param {number[]} key
 */
function bitsFrom(seed, key) {
  const [start, stream] = spread(seed, key);
  const increment = 2n * stream + 1n;
  const after = (/** @type {bigint} */ old) =>
    BigInt.asUintN(128, old * 0x2360ed051fc65da44385df649fccf645n + increment);
  let state = after(after(0n) + start);
  return () => {
    state = after(state);
    const word = BigInt.asUintN(64, state ^ (state >> 64n));
    const turn = state >> 122n;
    return BigInt.asUintN(64, (word >> turn) | (word << (64n - turn)));
  };
}

/**
 * Return the first `count` normals of a seed.
 * @param {bigint} seed
 * @param {number[]} key Chooses one of the seed's streams, as NumPy's `spawn_key` does.
 * @param {number} count
 * @param {number[]} edges The right edges of the ziggurat's 256 layers of equal area: the base
 *   layer, which stands for the tail too, and then the others from the top down.
 */
export function normals(seed, key, count, edges) {
  const bits = bitsFrom(seed, key);
  const uniform = () => Number(bits() >> 11n) / 2 ** 53;
  const bell = (/** @type {number} */ x) => Math.exp(-0.5 * x * x);
  const tailStart = edges[255];

  function fromTail() {
    for (;;) {
      const beyond = -(1 / tailStart) * Math.log1p(-uniform());
      if (-2 * Math.log1p(-uniform()) > beyond * beyond) return tailStart + beyond;
    }
  }

  function draw() {
    for (;;) {
      // From the low end: 8 bits choose a layer, 1 the sign, and 52 the place along the layer.
      const word = bits();
      const low = Number(word & 0x3ffffn);
      const layer = low & 0xff;
      const x = (Number(BigInt.asUintN(52, word >> 9n)) / 2 ** 52) * edges[layer];
      const inner = layer === 0 ? tailStart : layer === 1 ? 0 : edges[layer - 1];
      if (x >= inner) {
        if (layer === 0) return low & 0x20000 ? -fromTail() : fromTail();
        const floor = bell(edges[layer]);
        if ((bell(inner) - floor) * uniform() + floor >= bell(x)) continue;
      }
      return low & 0x100 ? -x : x;
    }
  }

  return Float64Array.from({ length: count }, draw);
}
