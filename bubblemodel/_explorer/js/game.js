// Call the top: hold the asset in a market that nobody has seen, and choose the day to sell.

import { button, element, write } from "./element.js";
import { marketData } from "./market.js";
import { percent, rounded } from "./numbers.js";
import { HORIZON, futuresOf } from "./odds.js";
import { freshSeed } from "./state.js";
import { counted } from "./words.js";

/** @import { Explorer } from "./explorer.js" */
/** @import { Model, Run } from "./model/model.js" */
/** @import { State } from "./state.js" */

/**
 * @typedef {object} Round
 * @property {Run} run
 * @property {string} seed
 * @property {boolean} boom Whether it starts in one.
 * @property {number} first The day of buying.
 * @property {number} last
 * @property {number | null} sold
 * @property {boolean} over
 */

const LENGTH = 250; // days of a round
const LEAD = 50; // days on show before it
const BOOM = 1.75; // times the neutral price; lesser booms mostly fizzle out
const TRIES = 8; // seeds in which to look for a boom
const ODDS_EVERY = 2; // days
const SPEED = 20; // days a second
const SPEED_ONCE_SOLD = 250;

/**
 * Start a round on the first day of a boom. The choice looks at no later day, so it favours no
 * ending, and the odds stay true.
 * @param {Model} model
 * @param {State} state
 * @returns {Round}
 */
function deal(model, { params, days }) {
  const length = Math.min(Math.max(days, 1000), 5000);
  for (let tries = 1; ; tries++) {
    const seed = freshSeed();
    const run = model.simulate(params, length, BigInt(seed));
    const { price, neutral_price: neutral } = run.series;
    const early = price.subarray(0, length - LENGTH - HORIZON);
    const day = early.findIndex((level, t) => level >= BOOM * neutral[t]);
    if (day < 0 && tries < TRIES) continue;
    const first = day < 0 ? Math.min(LEAD, run.days) : day;
    const last = Math.min(first + LENGTH, run.days);
    return { run, seed, boom: day >= 0, first, last, sold: null, over: false };
  }
}

/**
 * What 100 put in on the first day of a round is worth on another.
 * @param {Round} round
 * @param {number} day
 */
function worth({ run, first }, day) {
  const value = (100 * run.series.price[day]) / run.series.price[first];
  return value < 100 ? rounded(value, 2) : Math.round(value);
}

export class Game {
  /** @type {Round | null} */
  #round = null;
  #rounds = 0;
  #wins = 0;

  /**
   * @param {Explorer} explorer
   * @param {Model} model
   */
  constructor(explorer, model) {
    this.explorer = explorer;
    this.model = model;
    this.live = explorer.live;
    this.opener = button("Call the top", () => this.#begin(), {
      className: "bm-game-opener",
      title: "A game: sell before the crash",
    });
    this.action = button("Start", () => this.#act(), { className: "bm-main" });
    this.purse = element("b");
    const leave = button("Leave", () => {
      explorer.redraw();
      this.opener.focus({ preventScroll: true });
    });
    this.controls = element("span", { className: "bm-round" }, this.action, leave, this.purse);
    this.live.host.addEventListener("drawn", () => this.#follow());
  }

  get on() {
    return this.#round !== null;
  }

  /** Let go of the picture, for the explorer to draw its own market again. */
  end() {
    if (!this.#round) return;
    const { live } = this;
    this.#round = null;
    live.host.classList.remove("bm-game", "bm-over");
    live.zooms = true;
    live.player.pace = null;
    live.player.stop();
  }

  #begin() {
    const { explorer, live } = this;
    this.end();
    explorer.attempt(() => {
      const round = deal(this.model, explorer.state);
      live.host.classList.add("bm-game");
      live.zooms = false;
      live.chart.arrange(explorer.mainPanels);
      live.chart.flag = null;
      live.chart.frame = [Math.max(round.first - LEAD, 0), round.first + LENGTH];
      live.show(marketData(round.run, explorer.state.params));
      live.player.pace = SPEED;
      live.player.seek(null);
      live.player.seek(round.first);
      this.#round = round;
      const scene = round.boom ? "A boom has begun" : "Booms are rare at these settings";
      explorer.tell(
        `${scene}, and you have just put in 100. A year will go by. Sell when you think the ` +
          "price is at its top, and try to do better than holding on.",
      );
      this.action.focus({ preventScroll: true });
    });
  }

  #act() {
    const round = this.#round;
    const { chart, player } = this.live;
    if (!round || round.over) return this.#begin();
    if (round.sold === null && !this.#waiting(round)) {
      round.sold = player.day;
      chart.flag = round.sold;
      player.pace = SPEED_ONCE_SOLD;
    }
    player.play();
  }

  /** @param {Round} round */
  #waiting(round) {
    const { player } = this.live;
    return player.day === round.first && !player.running;
  }

  /** Keep up with the day on show. */
  #follow() {
    const round = this.#round;
    const { day } = this.live.player;
    if (!round || round.over || day === null) return;
    if (day >= round.last) return this.explorer.attempt(() => this.#finish(round));
    let action = this.#waiting(round) ? "Start" : "Sell";
    if (round.sold !== null) action = "Sold";
    write(this.action, action);
    write(this.purse, `You have ${worth(round, round.sold ?? day)}`);
  }

  /** @param {Round} round */
  #finish(round) {
    const { explorer, live } = this;
    round.over = true;
    live.player.stop();
    live.host.classList.add("bm-over");
    write(this.action, "Another round");
    write(this.purse, "");

    const days = [];
    for (let day = Math.max(round.first - LEAD, 0); day <= round.last; day++) {
      if (day % ODDS_EVERY === 0 || day === round.sold) days.push(day);
    }
    const odds = days.map((day) => {
      const { crashes, paths } = futuresOf(this.model, round.run, day);
      return crashes / paths.length;
    });
    const [price, opinion, herding] = explorer.mainPanels;
    live.chart.arrange([price, explorer.settings.odds, opinion, herding]);
    live.show({ ...marketData(round.run, explorer.state.params), odds, odds_day: days });
    explorer.tell(this.#verdict(round, odds[days.indexOf(round.sold ?? -1)]));
  }

  /**
   * @param {Round} round
   * @param {number} odds Of a crash, on the day of the sale.
   */
  #verdict(round, odds) {
    const { run, first, last, sold, seed } = round;
    const { price } = run.series;
    const top = price.indexOf(Math.max(...price.subarray(first, last + 1)), first);
    const won = sold !== null && price[sold] > price[last];
    this.#rounds++;
    if (won) this.#wins++;
    const outcome =
      sold === null
        ? `You held on, and your 100 became ${worth(round, last)}.`
        : `You ${won ? "beat" : "didn’t beat"} holding on: you sold for ${worth(round, sold)}, ` +
          `when the odds of a crash were ${percent(odds)}, and holding gave ${worth(round, last)}.`;
    return [
      outcome,
      last < first + LENGTH ? `The model broke down on day ${last + 1}, which ended the year.` : "",
      `The top was ${worth(round, top)}, on day ${top} of seed ${seed}.`,
      `The second panel has each day’s true odds of a fall by a quarter within ${HORIZON} days.`,
      `You have won ${this.#wins} of ${counted(this.#rounds, "round")}.`,
    ].join(" ");
  }
}
