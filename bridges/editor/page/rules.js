// Selecting by level, by duration and by harmonic number.

import { ask } from "./api.js";
import { $, onSubmit } from "./dom.js";
import { partialAt } from "./hit.js";
import { complain, tell } from "./messages.js";
import { findNotes, showPartials } from "./note-editing.js";
import { glimpse } from "./player.js";
import { choose, chooseNotes } from "./selection.js";
import { state } from "./state.js";
import { decibels } from "./units.js";
import { work } from "./work.js";

function byLimit(form, measure) {
  onSubmit(form, async ({ side, limit: { valueAsNumber: limit } }) => {
    await showPartials();
    const passes = side.value === "below" ? (value) => value < limit : (value) => value > limit;
    choose((i) => passes(measure(state.sound, i)));
  });
}

/** A test of harmonic numbers, from text such as "odd" or "1,4-7". */
function wantedHarmonics(text) {
  const named = { "": () => true, all: () => true, odd: (n) => n % 2 === 1, even: (n) => n % 2 === 0 };
  const words = text.trim().toLowerCase();
  if (Object.hasOwn(named, words)) return named[words];
  const spans = words.split(/[\s,]+/).map((span) => /^(\d+)(-(\d*))?$/.exec(span));
  if (spans.includes(null))
    throw new Error(`Harmonics cannot be “${text}”; give all, odd, even, or numbers such as 1,4-7.`);
  return (n) =>
    spans.some(([, first, dash, last]) => n >= Number(first) && n <= Number(dash ? last || Infinity : first));
}

/** `root` is { fundamental } as a note or Hz, or { partial } by its number. */
async function selectHarmonics(root, mode = state.mode) {
  await showPartials();
  return work("Finding harmonics", async () => {
    const isWanted = wantedHarmonics($("by-harmonics").elements.which.value);
    const numbers = new Int32Array(await ask("harmonics", { step: state.file.step, ...root }));
    const isChosen = (i) => numbers[i] > 0 && isWanted(numbers[i]);
    if (numbers.some((_, i) => isChosen(i))) choose(isChosen, mode);
    else tell("No such harmonics were found. Name the fundamental, or click it with the Harmonics tool.");
  }).catch(complain);
}

/** The note of a partial, or some of its harmonics. In a recording, the notes are found first if need be. */
export async function selectNoteAt({ time, frequency, index }, mode) {
  if (!state.notes.length && state.file.isRecording) {
    await findNotes();
    index = partialAt(state.sound, state.view, state.view.x(time), state.view.y(frequency))?.index;
  }
  const [{ note, label }, which] = [state.sound, $("by-harmonics").elements.which.value];
  if (index === undefined) return;
  if (note[index] < 0) return selectHarmonics({ partial: index }, mode);
  const isWanted = wantedHarmonics(which);
  if (/^\s*(all)?\s*$/i.test(which)) chooseNotes((number) => number === note[index], mode);
  else choose((i) => note[i] === note[index] && label[i] > 0 && isWanted(label[i]), mode);
  glimpse([note[index]], true);
}

byLimit($("by-level"), (sound, i) => decibels(sound.peak[i]));
byLimit($("by-duration"), (sound, i) => sound.death[i] - sound.birth[i]);
onSubmit($("by-harmonics"), ({ fundamental }) =>
  selectHarmonics({ fundamental: fundamental.value.trim().replace(/^auto$/i, "") }),
);
