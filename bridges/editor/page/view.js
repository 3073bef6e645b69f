// A view: `start` to `end` seconds and `low` to `high` Hz, on `width` by `height` pixels, with a `log` axis or not.

export class View {
  constructor(fields) {
    const { start, end, low, high, log, width, height } = fields;
    Object.assign(this, { start, end, low, high, log, width, height });
    this.top = this.warp(high);
    this.bottom = this.warp(low);
  }

  with(changes) {
    return new View({ ...this, ...changes });
  }

  /** Hz in the units in which the axis is even. */
  warp(hertz) {
    return this.log ? Math.log2(Math.max(hertz, 1)) : hertz;
  }

  unwarp(value) {
    return this.log ? 2 ** value : value;
  }

  x(seconds) {
    return ((seconds - this.start) / (this.end - this.start)) * this.width;
  }

  y(hertz) {
    return ((this.top - this.warp(hertz)) / (this.top - this.bottom)) * this.height;
  }

  seconds(x) {
    return this.start + (x / this.width) * (this.end - this.start);
  }

  hertz(y) {
    return this.unwarp(this.top - (y / this.height) * (this.top - this.bottom));
  }

  /** The times and frequencies within a rectangle of pixels. */
  region(left, top, right, bottom) {
    return { start: this.seconds(left), end: this.seconds(right), low: this.hertz(bottom), high: this.hertz(top) };
  }
}
