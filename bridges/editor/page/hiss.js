// The noise, for synth-worklet.js: spectra with random phases, in windows that overlap by half.

const SIZE = 1024;
const HOP = SIZE / 2;
const WINDOW = Float32Array.from({ length: SIZE }, (_, n) => Math.sin((Math.PI * (n + 0.5)) / SIZE));
const [COSINES, SINES] = [Math.cos, Math.sin].map((wave) =>
  Float32Array.from({ length: SIZE }, (_, n) => wave((2 * Math.PI * n) / SIZE)),
);
const REVERSED = Uint16Array.from({ length: SIZE }, (_, n) =>
  parseInt([...n.toString(2).padStart(Math.log2(SIZE), "0")].reverse().join(""), 2),
);
const [real, imaginary, powers] = [SIZE, SIZE, HOP + 1].map((length) => new Float32Array(length));

/** An inverse FFT, in place, of bins that are in bit-reversed order. */
function transform() {
  for (let half = 1; half < SIZE; half *= 2) {
    for (let first = 0; first < SIZE; first += 2 * half) {
      for (let k = 0; k < half; k++) {
        const a = first + k;
        const b = a + half;
        const turn = (k * HOP) / half;
        const x = real[b] * COSINES[turn] - imaginary[b] * SINES[turn];
        const y = real[b] * SINES[turn] + imaginary[b] * COSINES[turn];
        real[b] = real[a] - x;
        imaginary[b] = imaginary[a] - y;
        real[a] += x;
        imaginary[a] += y;
      }
    }
  }
}

/** Leaves a frame of one side's noise in `real`. Each band's power is shared among the bins that it covers. */
function makeFrame({ noise, edges, step }, side, time, { ratio, isHeard }) {
  const bands = edges.length - 1;
  const row = (2 * Math.round(time / step) + side) * bands;
  powers.fill(0);
  for (let band = 0; band < bands; band++) {
    const [low, high] = [band, band + 1].map((edge) => (edges[edge] * ratio * SIZE) / sampleRate + 0.5);
    const density = isHeard(edges[band]) ? (noise[row + band] ?? 0) ** 2 / (high - low) : 0;
    for (let k = Math.floor(low); k < Math.min(high, HOP); k++) {
      powers[k] += density * (Math.min(high, k + 1) - Math.max(low, k));
    }
  }
  real.fill(0);
  imaginary.fill(0);
  for (let k = 1; k < HOP; k++) {
    const [level, turn] = [Math.sqrt(2 * powers[k]), Math.floor(Math.random() * SIZE)];
    real[REVERSED[k]] = level * COSINES[turn];
    imaginary[REVERSED[k]] = level * SINES[turn];
  }
  transform();
}

export class Hiss {
  #ahead = [new Float32Array(SIZE), new Float32Array(SIZE)];
  #used = HOP;

  add(sides, layers, time, manner) {
    for (let n = 0; n < sides[0].length; n++, this.#used++) {
      if (this.#used === HOP) this.#advance(layers, time, manner);
      sides[0][n] += manner.gain * this.#ahead[0][this.#used];
      sides[1][n] += manner.gain * this.#ahead[1][this.#used];
    }
  }

  #advance(layers, time, manner) {
    this.#used = 0;
    this.#ahead.forEach((samples, side) => {
      if (!(side && manner.isMono)) makeFrame(layers, side, time, manner);
      samples.copyWithin(0, HOP).fill(0, HOP);
      for (let n = 0; n < SIZE; n++) samples[n] += WINDOW[n] * real[n];
    });
  }
}
