// The partials, as flat columns: partial i has the rows from offsets[i] up to offsets[i + 1].

import { audibility, clamp, hertzOf, keyOf } from "./units.js";

const KEYS = 200; // enough for any frequency
const TURN = 2 * Math.PI;
const CHORD_DEPTH = 1e-4; // of the power of a chord's loudest note

/** From the bytes of display.py's `columns`. */
export function readSound(bytes, { channels, step }) {
  const [count, rows] = new Int32Array(bytes, 0, 2);
  let position = 8;
  const take = (Type, length) => {
    const column = new Type(bytes, position, length);
    position += column.byteLength;
    return column;
  };
  const sound = {
    count,
    channels,
    step,
    time: take(Float64Array, rows),
    frequency: take(Float32Array, rows),
    amplitude: take(Float32Array, rows),
    phase: take(Float32Array, rows),
    offsets: take(Int32Array, count + 1),
    label: take(Int32Array, count),
    channel: take(Int32Array, count),
    component: take(Int32Array, count), // the same for one track's partials in several channels
    note: take(Int32Array, count),
  };
  Object.assign(sound, extremes(sound));
  return { ...sound, side: sidesOf(sound) };
}

/** From the bytes of display.py's `layers`. `noise` is by frame, side and band, and `outline` by frame and side. */
export function readLayers(bytes) {
  const [step, frames, bands, lowest, highest, count] = new Float64Array(bytes, 0, 6);
  const table = new Float64Array(bytes, 48, 5 * count);
  let position = 48 + table.byteLength;
  const take = (length) => new Float32Array(bytes, (position += 4 * length) - 4 * length, length);
  return {
    step,
    edges: Array.from({ length: bands + 1 }, (_, i) => lowest * (highest / lowest) ** (i / bands)),
    noise: take(2 * frames * bands),
    outline: take(2 * frames),
    attacks: Array.from({ length: count }, (_, i) => {
      const [start, rate, length, ...gains] = table.subarray(5 * i, 5 * i + 5);
      return { start, rate, gains, samples: take(length) };
    }),
  };
}

/** For each partial, where its component lies: from 0 at the left to 1 at the right. */
function sidesOf({ count, channels, channel, component, peak }) {
  const [right, both] = [new Float32Array(count), new Float32Array(count)];
  for (let i = 0; i < count; i++) {
    both[component[i]] += peak[i];
    right[component[i]] += peak[i] * (channels > 1 ? channel[i] % 2 : 0.5);
  }
  return Float32Array.from(component, (own) => (both[own] ? right[own] / both[own] : 0.5));
}

/** For each partial, so that most can be passed over at a glance. */
function extremes({ count, time, frequency, amplitude, offsets }) {
  const [birth, death, lowest, highest, peak] = Array.from({ length: 5 }, () => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    birth[i] = time[offsets[i]];
    death[i] = time[offsets[i + 1] - 1];
    lowest[i] = Infinity;
    for (let row = offsets[i]; row < offsets[i + 1]; row++) {
      lowest[i] = Math.min(lowest[i], frequency[row]);
      highest[i] = Math.max(highest[i], frequency[row]);
      peak[i] = Math.max(peak[i], amplitude[row]);
    }
  }
  return { birth, death, lowest, highest, peak, loudest: peak.reduce((a, b) => Math.max(a, b), 0) || 1 };
}

/** The last row of partial i at or before `seconds`, or else its first. */
export function rowAt({ time, offsets }, i, seconds) {
  let low = offsets[i];
  let high = offsets[i + 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (time[middle] <= seconds) low = middle;
    else high = middle;
  }
  return low;
}

/** Partial i's frequency or amplitude, which is held beyond its ends. */
export function valueAt(sound, column, i, seconds) {
  const { time, offsets } = sound;
  const row = rowAt(sound, i, seconds);
  if (row + 1 === offsets[i + 1] || seconds <= time[row]) return column[row];
  return column[row] + ((seconds - time[row]) / (time[row + 1] - time[row])) * (column[row + 1] - column[row]);
}

/** On McAulay and Quatieri's cubic, as the engine has it. */
export function phaseAt(sound, i, seconds) {
  const { time, frequency, phase, offsets } = sound;
  const row = rowAt(sound, i, seconds);
  const since = seconds - time[row];
  const steady = phase[row] + TURN * frequency[row] * since;
  if (row + 1 === offsets[i + 1] || since <= 0) return steady;
  const gap = time[row + 1] - time[row];
  const rise = TURN * (frequency[row + 1] - frequency[row]) * gap;
  let miss = phase[row + 1] - phase[row] - TURN * frequency[row] * gap;
  miss -= TURN * Math.round((miss - rise / 2) / TURN);
  const share = since / gap;
  return steady + share * share * (3 * miss - rise + share * (rise - 2 * miss));
}

/** The keys of the most audible partials at one time, from low to high. */
export function chordAt(sound, seconds, most) {
  const strengths = new Map(); // by key
  for (let i = 0; i < sound.count; i++) {
    if (sound.birth[i] > seconds || sound.death[i] < seconds) continue;
    const hertz = valueAt(sound, sound.frequency, i, seconds);
    const key = Math.round(keyOf(hertz));
    const power = (valueAt(sound, sound.amplitude, i, seconds) * audibility(hertz)) ** 2;
    if (key >= 12 && power) strengths.set(key, (strengths.get(key) ?? 0) + power);
  }
  const ranked = [...strengths].sort((a, b) => b[1] - a[1]).slice(0, most);
  const heard = ranked.filter(([, power]) => power > CHORD_DEPTH * ranked[0][1]);
  return heard.map(([key]) => key).sort((a, b) => a - b);
}

export function isWithin(sound, i, { start, end, low, high }) {
  return sound.birth[i] <= end && sound.death[i] >= start && sound.lowest[i] <= high && sound.highest[i] >= low;
}

/** Calls `visit` with the two rows of each of partial i's segments from `start` to `end`. A lone row is given twice. */
export function eachSegment(sound, i, { start, end }, visit) {
  const last = sound.offsets[i + 1] - 1;
  let row = rowAt(sound, i, start);
  do visit(row, Math.min(row + 1, last));
  while (++row < last && sound.time[row] <= end);
}

/** The times and frequencies that the `wanted` partials span, or null if there are none. */
export function extent(sound, wanted) {
  const box = { start: Infinity, end: -Infinity, low: Infinity, high: 0 };
  for (let i = 0; i < sound.count; i++) {
    if (!wanted(i)) continue;
    box.start = Math.min(box.start, sound.birth[i]);
    box.end = Math.max(box.end, sound.death[i]);
    box.low = Math.min(box.low, sound.lowest[i]);
    box.high = Math.max(box.high, sound.highest[i]);
  }
  return box.start <= box.end ? box : null;
}

/** To the semitone, the frequencies below which these shares of the sound lie, by amplitude and time; or null. */
export function frequencyQuantiles({ time, frequency, amplitude, count, offsets }, shares) {
  const weights = new Float64Array(KEYS);
  for (let i = 0; i < count; i++) {
    for (let row = offsets[i] + 1; row < offsets[i + 1]; row++) {
      const weight = (amplitude[row - 1] + amplitude[row]) * (time[row] - time[row - 1]);
      weights[clamp(Math.round(keyOf(frequency[row])), 0, KEYS - 1)] += weight;
    }
  }
  let total = 0;
  const below = weights.map((weight) => (total += weight));
  return total ? shares.map((share) => hertzOf(below.findIndex((sum) => sum >= share * total))) : null;
}
