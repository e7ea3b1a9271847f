// The page's state as the text after # in its address. docs/explorer.md defines the format, and
// links made by earlier releases must keep opening the same market.

/**
 * @typedef {object} Field What a number may be, as the package declares it.
 * @property {number} default
 * @property {number} low
 * @property {number} high
 * @property {string} ends "[]", "(]", "[)" or "()".
 * @property {boolean} whole
 *
 * @typedef {{params: Record<string, number>, seed: bigint}} Market
 * @typedef {Market & {days: number, window: [number, number], pin: Market | null}} State
 * @typedef {{fields: Record<string, Field>, days: Field, seed: number}} Format
 */

const VERSION = "1";
const PIN = "pin.";
const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** A mistake in a link or a box, with a message for the reader. */
export class Mistake extends Error {}

/** @param {string} text */
const quoted = (text) => `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;

/**
 * @param {string} name
 * @param {string} text
 * @param {Field} field
 */
export function readNumber(name, text, { low, high, ends, whole }) {
  const kind = whole ? "a whole number" : "a number";
  const mend = `give ${kind} in ${ends[0]}${low}, ${high}${ends[1]}.`;
  const value = Number(text);
  if (!DECIMAL.test(text)) {
    const point = text.includes(",") ? " Write decimals with a point." : "";
    throw new Mistake(`${name} = ${quoted(text)} is not a number; ${mend}${point}`);
  }
  const above = ends[0] === "[" ? value >= low : value > low;
  const below = ends[1] === "]" ? value <= high : value < high;
  if (!above || !below) throw new Mistake(`${name} = ${value} is out of range; ${mend}`);
  if (whole && value % 1) throw new Mistake(`${name} = ${value} has a fraction; ${mend}`);
  return value;
}

/**
 * @param {string} name
 * @param {string} text
 */
export function readSeed(name, text) {
  if (/^\d{1,100}$/.test(text)) return BigInt(text);
  throw new Mistake(`${name} = ${quoted(text)} is not a seed; give up to 100 digits, such as 3.`);
}

/** @param {string} address */
function pairsOf(address) {
  /** @type {Map<string, string>} */
  const pairs = new Map();
  // Not URLSearchParams, which would read the + of 1e+9 as a space.
  for (const piece of address.replace(/^#/, "").split("&").filter(Boolean)) {
    const [key, ...rest] = decoded(piece).split("=");
    if (pairs.has(key)) throw new Mistake(`${quoted(key)} is given twice; keep one.`);
    pairs.set(key, rest.join("="));
  }
  return pairs;
}

/** @param {string} piece */
function decoded(piece) {
  try {
    return decodeURIComponent(piece);
  } catch {
    return piece; // a stray %, which is then refused like any other wrong text
  }
}

/**
 * Return the state that an address describes, or throw a Mistake. Nothing in it is ignored.
 * @param {string} address
 * @param {Format} format
 * @returns {State}
 */
export function readAddress(address, format) {
  const pairs = pairsOf(address);
  const version = pairs.get("v") ?? VERSION;
  if (version !== VERSION) {
    throw new Mistake(
      `Its format is ${quoted(version)}, and this page reads format ${VERSION}; ` +
        "open it with a later release of bubblemodel.",
    );
  }
  const ofMarket = [...Object.keys(format.fields), "seed"];
  const plain = [...ofMarket, "days", "from", "to"];
  const known = ["v", ...plain, ...ofMarket.map((key) => PIN + key)];
  const unknown = [...pairs.keys()].find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new Mistake(`${quoted(unknown)} is unknown; choose from ${plain.join(", ")}.`);
  }

  /** @type {(key: string, field: Field) => number} */
  const number = (key, field) => readNumber(key, pairs.get(key) ?? `${field.default}`, field);
  /** @type {(prefix: string) => Market} */
  const market = (prefix) => ({
    params: Object.fromEntries(
      Object.entries(format.fields).map(([name, field]) => [name, number(prefix + name, field)]),
    ),
    seed: readSeed(`${prefix}seed`, pairs.get(`${prefix}seed`) ?? `${format.seed}`),
  });
  const days = number("days", format.days);
  const first = number("from", { ...format.days, default: 0, low: 0, high: days - 1 });
  const last = number("to", { ...format.days, default: days, low: first + 1, high: days });
  const pinned = [...pairs.keys()].some((key) => key.startsWith(PIN));
  return { ...market(""), days, window: [first, last], pin: pinned ? market(PIN) : null };
}

/**
 * Return the address of a state, without its #. It names the seed and whatever is not a default.
 * @param {State} state
 * @param {Format} format
 */
export function writeAddress(state, format) {
  /** @type {(key: string, value: number, usual: number) => string[]} */
  const changed = (key, value, usual) => (value === usual ? [] : [`${key}=${value}`]);
  /** @type {(prefix: string, market: Market) => string[]} */
  const market = (prefix, { params, seed }) => [
    ...Object.keys(params).flatMap((name) =>
      changed(prefix + name, params[name], format.fields[name].default),
    ),
    `${prefix}seed=${seed}`,
  ];
  return [
    ...market("", state),
    ...changed("days", state.days, format.days.default),
    ...changed("from", state.window[0], 0),
    ...changed("to", state.window[1], state.days),
    ...(state.pin ? market(PIN, state.pin) : []),
  ].join("&");
}
