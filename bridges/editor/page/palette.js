// The colours of partials. A pixel's code is: selected (1 bit), opacity (8 bits), shade (7 bits).

export const SHADES = 128;
export const SELECTED = 1 << 15;

// For each theme. Levels go from quiet to loud, and sides from left to right.
// Blue against amber stays distinct in the common kinds of colour blindness.
const STOPS = {
  dark: {
    level: ["465caa", "3e84cc", "48bace", "9ce4d6", "f5fff5"],
    picked: ["c86e32", "eb8732", "ffa53c", "ffc45f", "ffe4a0"],
    side: ["46aaff", "8cc8ff", "e6e6e6", "f5a0d2", "ff5aaa"],
  },
  light: {
    level: ["8caadc", "5590d2", "2878b4", "14508c", "0a1e46"],
    picked: ["f0aa64", "f0963c", "e67814", "d25a00", "aa3c00"],
    side: ["0064e6", "3c78be", "464646", "b4508c", "dc0078"],
  },
};

/** From 0 to 1. The quietest partials are faint but never hidden, since a box still selects them. */
export function opacity(shade, selected) {
  const least = selected ? 0.5 : 0.28;
  return least + (1 - least) * Math.min(1, (shade / (0.75 * SHADES)) ** 1.3);
}

/** With `stereo`, a shade stands for a side. */
export function rgb(shade, selected, { light, stereo }) {
  const stops = STOPS[light ? "light" : "dark"][selected ? "picked" : stereo ? "side" : "level"];
  const position = (shade / SHADES) * (stops.length - 1);
  const stop = Math.floor(position);
  return [0, 2, 4].map((digit) => {
    const [from, to] = [stop, stop + 1].map((i) => parseInt(stops[i].slice(digit, digit + 2), 16));
    return Math.round(from + (position - stop) * (to - from));
  });
}

/** The RGBA pixel for every code. */
export function pixelTable(look) {
  const table = new Uint8Array(4 * 2 * SELECTED);
  const colours = Array.from({ length: 2 * SHADES }, (_, i) => rgb(i % SHADES, i >= SHADES, look));
  for (let code = 0; code < 2 * SELECTED; code++) {
    table.set(colours[(code % SHADES) + SHADES * (code >= SELECTED)], 4 * code);
    table[4 * code + 3] = (code >> 7) & 255;
  }
  return new Uint32Array(table.buffer);
}
