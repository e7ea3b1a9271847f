// What the explorer says about the market on show.

import { percent, rounded, short } from "./numbers.js";

/** @import { Run } from "./model/model.js" */
/** @import { Data } from "./picture/types.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Params, State } from "./state.js" */

const BUBBLE = 1.5; // times the neutral price; a slump is as far below it
const LOCKED = 0.8; // the opinion at which nine traders in ten are on one side
const YEAR = 250;

/**
 * @param {number} count
 * @param {string} thing
 */
export function counted(count, thing) {
  return `${count || "no"} ${thing}${count > 1 ? "s" : ""}`;
}

/** @param {number} ratio */
function times(ratio) {
  const value = rounded(ratio, ratio >= 1 && ratio < 2 ? 3 : 2);
  return value >= 1e6 || value < 1e-4 ? value.toExponential() : String(value);
}

/**
 * Measure the price against the neutral price. An episode lasts until the two meet again.
 * @param {Run} run
 */
function episodes({ series: { price, neutral_price: neutral }, days }) {
  const found = { bubbles: 0, slumps: 0, highest: 0, highDay: 0, lowest: Infinity, lowDay: 0 };
  let side = 0;
  for (let day = 0; day <= days; day++) {
    const gap = price[day] / neutral[day];
    if (side * (gap - 1) <= 0) side = 0;
    if (side === 0 && gap > BUBBLE) {
      side = 1;
      found.bubbles++;
    } else if (side === 0 && gap < 1 / BUBBLE) {
      side = -1;
      found.slumps++;
    }
    if (gap > found.highest) {
      found.highest = gap;
      found.highDay = day;
    }
    if (gap < found.lowest) {
      found.lowest = gap;
      found.lowDay = day;
    }
  }
  return found;
}

/** @param {Run} run */
function aboutThePrice(run) {
  const { bubbles, slumps, highest, highDay, lowest, lowDay } = episodes(run);
  if (!bubbles && !slumps) {
    const range = `between ${times(lowest)} and ${times(highest)} times`;
    return `This run has no bubble: the price stays ${range} its neutral level.`;
  }
  const extreme = bubbles
    ? `reaches ${times(highest)} times its neutral level on day ${highDay}`
    : `sinks to ${times(lowest)} times its neutral level on day ${lowDay}`;
  const count = `${counted(bubbles, "bubble")} and ${counted(slumps, "slump")}`;
  return `This run has ${count}: the price ${extreme}.`;
}

/**
 * @param {Run} run
 * @param {number} p
 */
function aboutTheCrowd({ series: { kappa, opinion }, days }, p) {
  let above = 0;
  let spell = 0;
  let longest = 0;
  for (let day = 0; day <= days; day++) {
    if (kappa[day] > p) above++;
    if (day > 0 && opinion[day] * opinion[day - 1] < 0) spell = 0;
    spell = Math.abs(opinion[day]) >= LOCKED ? spell + 1 : 0;
    longest = Math.max(longest, spell);
  }
  const herding = `Herding κ is above p on ${percent(above / (days + 1))} of days`;
  if (longest <= YEAR) return `${herding}.`;
  const years = (longest / YEAR).toFixed(1);
  return `${herding}, and nine traders in ten stay on one side for ${years} years.`;
}

/**
 * Say what a run did.
 * @param {Run} run
 * @param {Params} params
 */
export function story(run, { p }) {
  return `${aboutThePrice(run)} ${aboutTheCrowd(run, p)}`;
}

/**
 * Say what a phase portrait shows.
 * @param {Data} data
 * @param {Params} params
 */
export function portrait(data, { kappa, p }) {
  const stable = counted(data.stable_s.length, "stable point");
  const unstable = counted(data.unstable_s.length, "unstable point");
  return (
    `Herding κ is ${rounded(kappa / p, 4)} times p. The picture has ${stable}, where nearby ` +
    `paths come to rest, and ${unstable}, which they leave.`
  );
}

/**
 * Say how the pinned run differs from the one on show, or nothing if none is pinned.
 * @param {State} state
 * @param {Settings} settings
 */
export function aboutThePin({ params, seed, pin }, { fields }) {
  if (!pin) return "";
  const differences = Object.keys(fields)
    .filter((name) => pin.params[name] !== params[name])
    .map((name) => `${fields[name].label} = ${short(pin.params[name])}`);
  if (pin.seed !== seed) differences.push(`seed ${pin.seed}`);
  if (differences.length === 0) return "This run is pinned: change something to compare.";
  return `The pinned run, in grey, has ${differences.join(", ")}.`;
}

/**
 * Fill in one of Python's templates.
 * @param {string} template
 * @param {Record<string, string | number>} values
 */
function filled(template, values) {
  return template.replace(/{(\w+).*?}/g, (_, name) => `${values[name]}`);
}

/**
 * Return the cause of a breakdown, and its mend.
 * @param {Run} run
 * @param {Settings} settings
 */
function causeAndMend({ series, days, fault }, { breakdown: texts, variant }) {
  if (fault?.cause) return [fault.cause, texts.guarded];
  if (fault) {
    const value = Number.isFinite(fault.value) ? rounded(fault.value, 6) : fault.value;
    return [
      `the ${fault.kind} ${variant?.name}.${fault.name} gave ${value}`,
      texts.mends[fault.name] ?? texts.finite,
    ];
  }
  const levels = [series.price[days], series.wealth_rational[days], series.wealth_noise[days]];
  if (levels.some((level) => Math.abs(Math.log10(level)) > 130)) return texts.overflow;
  const [cause, mend] = texts.no_price;
  const s = series.opinion[days];
  const opinion = `${s < 0 ? "" : "+"}${s.toFixed(2)}`;
  const ratio = (levels[2] / levels[1]).toLocaleString("en", { maximumSignificantDigits: 4 });
  return [filled(cause, { opinion, ratio }), mend];
}

/**
 * Say why a run ended early, or nothing if it did not.
 * @param {Run} run
 * @param {Settings} settings
 */
export function breakdown(run, settings) {
  if (run.breakdownDay === null) return "";
  const [cause, mend] = causeAndMend(run, settings);
  return filled(settings.breakdown.template, {
    day: run.breakdownDay,
    cause,
    last: run.days,
    mend,
  });
}
