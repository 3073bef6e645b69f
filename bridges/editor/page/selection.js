// The selection: a flag for each partial, one for the noise, and maybe a region outside which nothing counts.

import { extent } from "./sound.js";
import { set, state } from "./state.js";

const MODES = {
  new: (_, chosen) => chosen,
  add: (old, chosen) => old || chosen,
  subtract: (old, chosen) => old && !chosen,
  within: (old, chosen) => old && chosen,
};

export const NOTHING = { numbers: "", noise: false };

function made(flags, noise, region) {
  const count = flags.reduce((sum, flag) => sum + flag, 0);
  return { flags, noise: Boolean(noise), count, region: count || noise ? region : null };
}

/** Its start and end, or null if it has none or lasts throughout. */
export function selectedSpan() {
  const { flags, noise, region } = state.selection;
  const box = !noise && extent(state.sound, (i) => flags[i]);
  return region ? region.slice(0, 2) : box && box.start < box.end ? [Math.max(box.start, 0), box.end] : null;
}

export const isEmpty = () => !state.selection.count && !state.selection.noise;

/** Selects the partials for whose number `isChosen` holds, in every channel. Narrowing keeps a region. */
export function choose(isChosen, mode = state.mode, noise = false, region = undefined) {
  region ??= ["subtract", "within"].includes(mode) ? state.selection.region : null;
  const { flags, noise: hadNoise } = state.selection;
  const meet = MODES[mode];
  const { component } = state.sound;
  const chosen = new Uint8Array(flags.length);
  flags.forEach((_, i) => (chosen[component[i]] ||= Boolean(isChosen(i))));
  set({
    selection: made(
      flags.map((old, i) => Boolean(meet(old, chosen[component[i]]))),
      meet(hadNoise, noise && state.file.hasNoise),
      region,
    ),
  });
}

export const selectAll = () => choose(() => true, "new", true);
export const selectNone = () => choose(() => false, "new");
export const invert = () => choose((i) => !state.selection.flags[i], "new", !state.selection.noise);
export const toggleNoise = () =>
  choose((i) => state.selection.flags[i], "new", !state.selection.noise, state.selection.region);

/** Shift adds, Alt subtracts, and the two together keep what is in both. */
export function modeOf({ shiftKey, altKey }) {
  return shiftKey && altKey ? "within" : shiftKey ? "add" : altKey ? "subtract" : state.mode;
}

/** As the server takes it: numbers such as "0-4 9". */
export function encode({ flags, noise, region }) {
  const spans = [];
  for (let first = flags.indexOf(1); first >= 0;) {
    let last = first;
    while (flags[last + 1]) last++;
    spans.push(last > first ? `${first}-${last}` : first);
    first = flags.indexOf(1, last + 1);
  }
  return { numbers: spans.join(" "), noise, region };
}

export function decode({ numbers, noise, region }, count) {
  const flags = new Uint8Array(count);
  for (const span of numbers.match(/\S+/g) ?? []) {
    const [first, last = first] = span.split("-").map(Number);
    flags.fill(1, first, last + 1);
  }
  return made(flags, noise, region);
}
