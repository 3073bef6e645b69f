// The colours of partials. A pixel's code is: selected (1 bit), opacity (8 bits), shade (7 bits).

export const SHADES = 128;
export const SELECTED = 1 << 15;

// From quiet to loud. Blue against amber stays distinct in the common kinds of colour blindness.
const PLAIN = [
  [70, 92, 170],
  [62, 132, 204],
  [72, 186, 206],
  [156, 228, 214],
  [245, 255, 245],
];
const PICKED = [
  [200, 110, 50],
  [235, 135, 50],
  [255, 165, 60],
  [255, 196, 95],
  [255, 228, 160],
];

/** From 0 to 1. The quietest partials are faint but never hidden, since a box still selects them. */
export function opacity(shade, selected) {
  const least = selected ? 0.5 : 0.28;
  return least + (1 - least) * Math.min(1, (shade / (0.75 * SHADES)) ** 1.3);
}

export function rgb(shade, selected) {
  const stops = selected ? PICKED : PLAIN;
  const position = (shade / SHADES) * (stops.length - 1);
  const stop = Math.floor(position);
  return stops[stop].map((value, i) => Math.round(value + (position - stop) * (stops[stop + 1][i] - value)));
}

/** The RGBA pixel for every code. */
export function pixelTable() {
  const table = new Uint8Array(4 * 2 * SELECTED);
  for (let code = 0; code < 2 * SELECTED; code++) {
    table.set([...rgb(code % SHADES, code >= SELECTED), (code >> 7) & 255], 4 * code);
  }
  return new Uint32Array(table.buffer);
}
