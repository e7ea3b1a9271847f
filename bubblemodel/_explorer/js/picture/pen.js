// A canvas made ready to draw on: sharp at the screen's density, in the page's font and theme.

export class Pen {
  /**
   * Size and clear the canvas. From here on, lengths are CSS pixels.
   * @param {HTMLCanvasElement} canvas
   */
  constructor(canvas) {
    const css = getComputedStyle(canvas);
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.density = devicePixelRatio;
    this.em = parseFloat(css.fontSize);
    this.family = css.fontFamily;
    this.ink = css.color;
    const [red, green, blue] = (css.color.match(/[\d.]+/g) ?? []).map(Number);
    this.dark = red + green + blue > 384;

    const [across, down] = [this.width, this.height].map((n) => Math.round(n * this.density));
    if (canvas.width !== across || canvas.height !== down) {
      [canvas.width, canvas.height] = [across, down];
    }
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.setTransform(this.density, 0, 0, this.density, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
    this.context.font = `${this.em}px ${this.family}`;
    this.context.textBaseline = "middle";
  }

  /**
   * Return a colour as it is on a light page, and with its lightness reversed on a dark one.
   * @param {string} color such as "#0072B2"
   */
  themed(color) {
    if (!this.dark) return color;
    const channels = [1, 3, 5].map((i) => parseInt(color.slice(i, i + 2), 16));
    const shift = 255 - Math.max(...channels) - Math.min(...channels);
    return `rgb(${channels.map((channel) => 24 + 0.9 * (channel + shift)).join()})`;
  }

  /**
   * @param {string} words
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  write(words, x, y, align = "left", color = this.ink) {
    this.context.fillStyle = color;
    this.context.textAlign = align;
    this.context.fillText(words, x, y, this.width);
  }

  /** @param {string} words */
  measure(words) {
    return this.context.measureText(words).width;
  }

  /**
   * Fill a rectangle on whole screen pixels. One with no width or no height is a crisp line.
   * @param {number} left
   * @param {number} top
   * @param {number} right
   * @param {number} bottom
   * @param {string} color
   */
  block(left, top, right, bottom, color) {
    const snap = (/** @type {number} */ length) => Math.round(length * this.density) / this.density;
    const [width, height] = [right - left, bottom - top].map((length) => snap(length || 1));
    this.context.fillStyle = color;
    this.context.fillRect(snap(left), snap(top), width, height);
  }

  /**
   * Add a circle to the current path.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  circle(x, y, radius) {
    this.context.moveTo(x + radius, y);
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }
}
