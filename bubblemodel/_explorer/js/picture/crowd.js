// The noise traders as a field of dots, each coloured as a bull or a bear.

import { element } from "../element.js";
import { Pen } from "./pen.js";

const MOST_DOTS = 400;
const [BULL, BEAR] = ["#D55E00", "#9CCBEA"];

export class Crowd {
  constructor() {
    this.canvas = element("canvas", { ariaHidden: "true" });
    this.count = element("b");
    this.caption = element("span");
    this.element = element("div", { className: "bm-crowd" }, this.count, this.canvas, this.caption);
    // The model counts its bulls and gives them no places, so the order of turning is arbitrary.
    this.luck = Array.from({ length: MOST_DOTS }, Math.random);
  }

  /**
   * @param {number} opinion
   * @param {number} traders
   */
  draw(opinion, traders) {
    const [share, dots] = [(1 + opinion) / 2, Math.min(traders, MOST_DOTS)];
    const each = Number((traders / dots).toPrecision(3)).toLocaleString("en");
    this.count.textContent = `${Math.round(100 * share)}% are bulls`;
    this.caption.textContent = `Orange: bulls. Blue: bears. A dot is ${each} trader${each === "1" ? "" : "s"}.`;

    const pen = new Pen(this.canvas);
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
