// Transcribed notes over the partials, and correcting them. A note is [onset, offset, Hz].

import { $, colour, onSubmit } from "./dom.js";
import { change } from "./editing.js";
import { complain, tell } from "./messages.js";
import { showBeside } from "./readout.js";
import { choose } from "./selection.js";
import { valueAt } from "./sound.js";
import { set, state, watch } from "./state.js";
import { counted, hertzOf, keyName, keyOf, pitchText } from "./units.js";

const THINNEST = 10; // pixels
const EDGE = 6; // pixels of a note's end that change its length
const BRIEFEST = 0.02; // seconds
const IN_TUNE = 0.6; // semitones from a harmonic, within which a partial is the note's
const HARMONICS = 40;

export const shownNotes = () => (state.tab === "notes" ? state.file.transcribed : []);
export const hasChosen = () => state.tab === "notes" && state.chosen.length > 0;

function boxOf([onset, offset, hertz]) {
  const { view } = state;
  const height = Math.max(view.y(hertzOf(keyOf(hertz) - 0.5)) - view.y(hertzOf(keyOf(hertz) + 0.5)), THINNEST);
  return [view.x(onset), view.y(hertz) - height / 2, view.x(offset) - view.x(onset), height];
}

export function noteAt(x, y) {
  return shownNotes().findLastIndex((note) => {
    const [left, top, width, height] = boxOf(note);
    return left <= x && x <= left + width && top <= y && y <= top + height;
  });
}

export function drawNotes(context) {
  const [plain, chosen, text] = ["note", "selected", "text"].map(colour);
  shownNotes().forEach((note, number) => {
    if (note[1] < state.view.start || note[0] > state.view.end) return;
    const isChosen = state.chosen.includes(number);
    const shown = state.moved?.number === number ? state.moved.note : note;
    const [box, ink] = [boxOf(shown), isChosen ? chosen : plain];
    Object.assign(context, { fillStyle: `${ink}55`, strokeStyle: ink, lineWidth: 1 });
    context.fillRect(...box);
    context.strokeRect(...box);
    context.fillStyle = text;
    if (box[2] > 24) context.fillText(keyName(Math.round(keyOf(shown[2]))), box[0] + 1, box[1] - 4);
  });
}

/** The harmonics of one note, for as long as it lasts. */
function selectPartials([onset, offset, hertz]) {
  const { sound } = state;
  const belongs = (i) => {
    const [start, end] = [Math.max(sound.birth[i], onset), Math.min(sound.death[i], offset)];
    if (end - start < Math.min(offset - onset, sound.death[i] - sound.birth[i]) / 3) return false;
    const ratios = [1, 2, 3, 4, 5].map(
      (k) => valueAt(sound, sound.frequency, i, start + (k * (end - start)) / 6) / hertz,
    );
    const ratio = ratios.sort((a, b) => a - b)[2];
    return ratio < HARMONICS && Math.abs(12 * Math.log2(ratio / Math.max(Math.round(ratio), 1))) < IN_TUNE;
  };
  choose(belongs, "new", false, [onset, offset, 0, 1e6]);
}

const correct = (title, numbers, made) =>
  change("Correcting", "correct", () => ({ title, numbers, new: made })).catch(complain);

/** Up and down is by semitones. Sideways moves the note, or the end of it that was taken. */
export function draggingNote(from, number, { shiftKey }) {
  const [{ view, chosen }, note] = [state, shownNotes()[number]];
  const [left, , width] = boxOf(note);
  const end = width < 3 * EDGE ? null : from[0] < left + EDGE ? 0 : from[0] > left + width - EDGE ? 1 : null;
  return {
    click() {
      set({ chosen: shiftKey ? [...new Set([...chosen, number])] : [number], cursor: view.seconds(from[0]) });
      selectPartials(note);
    },
    move([x, y]) {
      const [moved, later] = [[...note], Math.max(view.seconds(x) - view.seconds(from[0]), -note[0])];
      if (end === 0) moved[0] = Math.min(note[0] + later, note[1] - BRIEFEST);
      else if (end === 1) moved[1] = Math.max(note[1] + view.seconds(x) - view.seconds(from[0]), note[0] + BRIEFEST);
      else if (Math.abs(x - from[0]) > Math.abs(y - from[1])) [moved[0], moved[1]] = [note[0] + later, note[1] + later];
      else moved[2] *= 2 ** (Math.round(12 * Math.log2(Math.max(view.hertz(y), 10) / view.hertz(from[1]))) / 12);
      set({ chosen: [number], moved: { number, note: moved } });
      showBeside(x, y, `${pitchText(moved[2])}\n${moved[0].toFixed(3)} to ${moved[1].toFixed(3)} s`);
    },
    end: () => correct("Move note", [number], [state.moved.note]),
  };
}

export const deleteNotes = () => correct("Delete notes", state.chosen, []);

export function splitNote() {
  const { cursor, chosen } = state;
  const number = chosen.find((n) => shownNotes()[n][0] + BRIEFEST < cursor && cursor < shownNotes()[n][1] - BRIEFEST);
  if (number === undefined) return tell("Click inside the note, where it should be split.");
  const [onset, offset, hertz] = shownNotes()[number];
  return correct(
    "Split note",
    [number],
    [
      [onset, cursor, hertz],
      [cursor, offset, hertz],
    ],
  );
}

/** One note merges with the next. The longest gives the pitch. */
export function mergeNotes() {
  const numbers = state.chosen.length > 1 ? state.chosen : [state.chosen[0], state.chosen[0] + 1];
  const notes = numbers.map((number) => shownNotes()[number]);
  if (notes.includes(undefined)) return tell("That is the last note. Shift-click another to merge it with.");
  const [, , hertz] = notes.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
  const [onset, offset] = [Math.min(...notes.map((note) => note[0])), Math.max(...notes.map((note) => note[1]))];
  return correct("Merge notes", numbers, [[onset, offset, hertz]]);
}

onSubmit($("transcribing"), ({ voices: { value } }) =>
  change("Finding the notes", "transcribe", () => ({ voices: Number(value) || value }), { stoppable: true }).catch(
    complain,
  ),
);
watch(["file"], () => {
  const { length } = state.file.transcribed;
  $("note-count").textContent = length ? `${counted(length, "note")}. Click one, or drag it or its ends.` : "";
  set({ chosen: [], moved: null });
});
