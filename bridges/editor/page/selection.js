// The selection: some `notes`; or else a flag for each partial, one for the `noise`, and maybe `regions`, outside which
// nothing counts. With notes, the flags only show their partials.

import { tell } from "./messages.js";
import { boundsOf, cellsOf, inverted, met } from "./regions.js";
import { extent, isWithin } from "./sound.js";
import { set, state } from "./state.js";
import { isBusy, work } from "./work.js";

const MODES = {
  new: (_, chosen) => chosen,
  add: (old, chosen) => old || chosen,
  subtract: (old, chosen) => old && !chosen,
  within: (old, chosen) => old && chosen,
};
const UNLIKE = "Regions and whole partials cannot be added to each other. Press Escape to start afresh.";

export const NOTHING = { numbers: "", noise: false, regions: [], notes: [] };

function made(flags, noise, regions = []) {
  const count = flags.reduce((sum, flag) => sum + flag, 0);
  return { flags, noise: Boolean(noise), count, regions: count || noise ? regions : [], notes: [] };
}

/** Their partials are known only if `sound` is that of the same step. */
export function ofNotes(notes, file = state.file, sound = state.sound) {
  const [chosen, flags] = [new Set(notes), new Uint8Array(file.count)];
  if (sound?.step === file.step && notes.length) sound.note.forEach((note, i) => (flags[i] = chosen.has(note)));
  return { ...made(flags, false), notes };
}

/** Its times and frequencies, or null if it has none or lasts throughout. */
export function selectedBox({ selection, notes, sound, file } = state) {
  const { flags, noise, regions } = selection;
  if (selection.notes.length) {
    const most = (way, name) => selection.notes.map((number) => notes[number][name]).reduce((a, b) => way(a, b));
    return {
      start: most(Math.min, "onset"),
      end: most(Math.max, "offset"),
      low: most(Math.min, "hertz"),
      high: most(Math.max, "hertz"),
    };
  }
  const box = regions.length ? boundsOf(regions) : selection.count && !noise && extent(sound, (i) => flags[i]);
  return box && box.start < box.end
    ? { ...box, start: Math.max(box.start, 0), end: Math.min(box.end, file.duration) }
    : null;
}

export function selectedSpan(shown = state) {
  const box = selectedBox(shown);
  return box && [box.start, box.end];
}

export const isEmpty = ({ count, noise, notes } = state.selection) => !count && !noise && !notes.length;

export function chooseNotes(isChosen, mode = state.mode) {
  const old = new Set(state.selection.notes);
  const numbers = [...state.notes.keys()].filter((number) => MODES[mode](old.has(number), isChosen(number)));
  const [{ id }, chosen] = [state.file, numbers.map((number) => state.notes[number])];
  set({ selection: ofNotes(numbers) });
  // An edit that is still at work will bring its own selection back.
  if (isBusy()) work("Editing", () => state.file.id === id && set({ selection: ofNotes(foundAgain(chosen)) }));
}

/** Their numbers after an edit, which may have moved them a little, or added and removed others. */
function foundAgain(chosen) {
  const numbers = chosen.map((old) => {
    const apart = state.notes.map(({ onset, offset, hertz, voice }) =>
      voice === old.voice && onset < old.offset && old.onset < offset
        ? Math.abs(onset - old.onset) + Math.abs(Math.log2(hertz / old.hertz))
        : Infinity,
    );
    const least = Math.min(...apart);
    return least < Infinity ? apart.indexOf(least) : -1;
  });
  return [...new Set(numbers)].filter((number) => number >= 0).sort((a, b) => a - b);
}

/** Selects the partials for whose number `isChosen` holds, in every channel. Narrowing keeps the regions. */
export function choose(isChosen, mode = state.mode, noise = false, regions = undefined) {
  const { selection } = state;
  if (!regions && mode === "add" && selection.regions.length) return tell(UNLIKE);
  regions ??= mode === "new" ? [] : selection.regions;
  const [meet, { component }] = [MODES[mode], state.sound];
  const chosen = new Uint8Array(selection.flags.length);
  selection.flags.forEach((_, i) => (chosen[component[i]] ||= Boolean(isChosen(i))));
  const flags = selection.flags.map((old, i) => Boolean(meet(old, chosen[component[i]])));
  set({ selection: made(flags, meet(selection.noise, noise && state.file.hasNoise), regions) });
}

function chooseRegions(regions, among = () => true, noise = true) {
  const cells = cellsOf(regions);
  choose(
    (i) => among(i) && cells.some((cell) => isWithin(state.sound, i, cell)),
    "new",
    noise && cells.length,
    regions,
  );
}

/** `box` is [start, end, low, high]. */
export function chooseRegion(box, mode) {
  const { regions, flags, noise } = state.selection;
  if (mode === "new" || (mode === "add" && isEmpty())) chooseRegions(met([], "new", box));
  else if (mode !== "add") chooseRegions(met(regions, mode, box), (i) => flags[i], noise);
  else if (regions.length) chooseRegions(met(regions, mode, box));
  else tell(UNLIKE);
}

const byNotes = () => state.showing === "notes";

export const selectAll = () => (byNotes() ? chooseNotes(() => true, "new") : choose(() => true, "new", true));
const clear = () => set({ selection: ofNotes([]) });
export const selectNone = () => (isBusy() ? work("Editing", clear) : clear());

export function invert() {
  const { flags, noise, regions, notes } = state.selection;
  const old = new Set(notes);
  if (byNotes() || notes.length) chooseNotes((number) => !old.has(number), "new");
  else if (regions.length) chooseRegions(inverted(regions));
  else choose((i) => !flags[i], "new", !noise);
}

export const toggleNoise = () =>
  choose((i) => state.selection.flags[i], "new", !state.selection.noise, state.selection.regions);

/** Shift adds, Alt subtracts, and the two together keep what is in both. */
export function modeOf({ shiftKey, altKey }) {
  return shiftKey && altKey ? "within" : shiftKey ? "add" : altKey ? "subtract" : state.mode;
}

/** As the server takes it: numbers such as "0-4 9". */
export function encode({ flags, noise, regions, notes }) {
  if (notes.length) return { ...NOTHING, notes };
  const spans = [];
  for (let first = flags.indexOf(1); first >= 0;) {
    let last = first;
    while (flags[last + 1]) last++;
    spans.push(last > first ? `${first}-${last}` : first);
    first = flags.indexOf(1, last + 1);
  }
  return { numbers: spans.join(" "), noise, regions, notes };
}

export function decode({ numbers, noise, regions, notes }, file, sound) {
  if (notes.length) return ofNotes(notes, file, sound);
  const flags = new Uint8Array(file.count);
  for (const span of numbers.match(/\S+/g) ?? []) {
    const [first, last = first] = span.split("-").map(Number);
    flags.fill(1, first, last + 1);
  }
  return made(flags, noise, regions);
}
