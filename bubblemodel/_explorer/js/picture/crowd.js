// The noise traders as a field of dots, each coloured as a bull or a bear.

import { element, write } from "../element.js";
import { percent } from "../numbers.js";
import { Pen } from "./pen.js";

const MOST_DOTS = 400;
const BULL = "#D55E00";
const BEAR = "#9CCBEA";

export class Crowd {
  constructor() {
    this.canvas = element("canvas", { ariaHidden: "true" });
    this.bulls = element("b");
    this.bears = element("b");
    const key = element("div", { className: "bm-sides" }, this.bulls, this.bears);
    this.caption = element("span");
    this.element = element("div", { className: "bm-crowd" }, key, this.canvas, this.caption);
    // The model counts its bulls and gives them no places, so the order of turning is arbitrary.
    this.luck = Array.from({ length: MOST_DOTS }, Math.random);
  }

  /**
   * @param {number} opinion
   * @param {number} traders
   */
  draw(opinion, traders) {
    const pen = new Pen(this.canvas);
    const share = (1 + opinion) / 2;
    const dots = Math.min(traders, MOST_DOTS);
    const each = Number((traders / dots).toPrecision(3)).toLocaleString("en");
    const rounded = Math.round(100 * share) / 100;
    write(this.bulls, `${percent(rounded)} bulls`);
    write(this.bears, `${percent(1 - rounded)} bears`);
    this.bulls.style.setProperty("--bm-dot", pen.themed(BULL));
    this.bears.style.setProperty("--bm-dot", pen.themed(BEAR));
    write(this.caption, `A dot is ${each} trader${each === "1" ? "" : "s"}.`);

    if (!pen.height) return; // a low screen shows only the key
    const columns = Math.ceil(Math.sqrt((dots * pen.width) / pen.height));
    const gap = Math.min(pen.width / columns, pen.height / Math.ceil(dots / columns));
    const order = Array.from({ length: dots }, (_, i) => i).sort(
      (a, b) => this.luck[a] - this.luck[b],
    );
    const bulls = Math.round(share * dots);
    for (const [rank, dot] of order.entries()) {
      pen.context.beginPath();
      pen.circle(
        ((dot % columns) + 0.5) * gap,
        (Math.floor(dot / columns) + 0.5) * gap,
        0.42 * gap,
      );
      pen.context.fillStyle = pen.themed(rank < bulls ? BULL : BEAR);
      pen.context.fill();
    }
  }
}
