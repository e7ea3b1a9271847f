// The page's state as the text after # in its address. docs/explorer.md defines the format, and
// links made by earlier releases must keep opening the same market.

import { Mistake, quoted, readNumber, readSeed } from "../numbers.js";

/** @import { Field, Settings } from "../settings.js" */
/** @import { Market, State } from "../state.js" */

const VERSION = "1";
const PIN = "pin.";
const OF_THE_VIEW = ["days", "from", "to", "futures"];
// What servers and trackers add after a ?, and the course's own flag.
const FOREIGN = /^(embedded|token|_\w*|utm_\w+|\w*clid)(=|$)/;

/**
 * Return a parameter's key in a link. A variant's may be named as one of the link's own is.
 * @param {string} name
 */
function keyOf(name) {
  return ["v", "seed", ...OF_THE_VIEW].includes(name) ? `own.${name}` : name;
}

/** @param {string} address */
function pairsOf(address) {
  /** @type {Map<string, string>} */
  const pairs = new Map();
  // Not URLSearchParams, which would read the + of 1e+9 as a space.
  for (const piece of address.split("&").filter(Boolean)) {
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
 * Split what follows a ? into settings, which someone wrote there for a #, and the rest.
 * @param {string} search
 */
export function splitQuery(search) {
  const pieces = search.slice(1).split("&").filter(Boolean);
  return {
    address: pieces.filter((piece) => !FOREIGN.test(piece)).join("&"),
    foreign: pieces.filter((piece) => FOREIGN.test(piece)).join("&"),
  };
}

/**
 * Return the state that an address describes, or throw a Mistake. Nothing in it is ignored.
 * @param {string} address Without its #.
 * @param {Settings} settings
 * @returns {State}
 */
export function readAddress(address, settings) {
  const pairs = pairsOf(address);
  const version = pairs.get("v") ?? VERSION;
  if (version !== VERSION) {
    throw new Mistake(
      `Its format is ${quoted(version)}, and this page reads format ${VERSION}; ` +
        "open it with a later release of bubblemodel.",
    );
  }
  const ofMarket = [...Object.keys(settings.fields).map(keyOf), "seed"];
  const plain = [...ofMarket, ...OF_THE_VIEW];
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
      Object.entries(settings.fields).map(([name, field]) => [
        name,
        number(prefix + keyOf(name), field),
      ]),
    ),
    seed: readSeed(`${prefix}seed`, pairs.get(`${prefix}seed`) ?? `${settings.seed}`),
  });
  const days = number("days", settings.days);
  const day = { ...settings.days, default: 0, low: 0, high: days };
  const first = number("from", { ...day, high: days - 1 });
  const last = number("to", { ...day, default: days, low: first + 1 });
  const pinned = [...pairs.keys()].some((key) => key.startsWith(PIN));
  return {
    ...market(""),
    days,
    window: last - first < days ? [first, last] : null,
    futures: pairs.has("futures") ? number("futures", day) : null,
    pin: pinned ? market(PIN) : null,
  };
}

/**
 * Return the address of a state, without its #. It names the seed and whatever is not a default.
 * @param {State} state
 * @param {Settings} settings
 */
export function writeAddress(state, settings) {
  /** @type {(key: string, value: number | null, usual: number | null) => string[]} */
  const unusual = (key, value, usual) => (value === usual ? [] : [`${key}=${value}`]);
  /** @type {(prefix: string, market: Market) => string[]} */
  const market = (prefix, { params, seed }) => [
    ...Object.entries(settings.fields).flatMap(([name, field]) =>
      unusual(prefix + encodeURIComponent(keyOf(name)), params[name], field.default),
    ),
    `${prefix}seed=${seed}`,
  ];
  const [first, last] = state.window ?? [0, state.days];
  return [
    ...market("", state),
    ...unusual("days", state.days, settings.days.default),
    ...unusual("from", first, 0),
    ...unusual("to", last, state.days),
    ...unusual("futures", state.futures, null),
    ...(state.pin ? market(PIN, state.pin) : []),
  ].join("&");
}
