// Changing notes with their sound; and, while correcting, without it.

import { catchUp, change, changeSelected, edit } from "./editing.js";
import { $ } from "./dom.js";
import { complain, tell } from "./messages.js";
import { fitPitches } from "./navigation.js";
import { hertzAt, lineOf, moved, scale, voicesOf } from "./notes.js";
import { ofNotes } from "./selection.js";
import { set, state } from "./state.js";
import { work } from "./work.js";

const BRIEFEST = 0.02; // seconds

export const hasChosen = () => state.selection.notes.length > 0;

export function findNotes() {
  const { value } = $("finding").elements.voices;
  return change("Finding the notes", "find_notes", () => ({ voices: Number(value) || value }), { stoppable: true });
}

/** Says whether there are any, after looking for them if need be. */
export async function withNotes() {
  if (!state.notes.length) await findNotes();
  if (!state.notes.length) tell("No notes were found in this sound.");
  return state.notes.length > 0;
}

export async function showNotes() {
  if (state.showing === "notes" || !(await withNotes())) return;
  const tool = ["scrub", "pan"].includes(state.tool) ? state.tool : "box";
  set({ showing: "notes", tab: "notes", tool, selection: ofNotes(state.selection.notes) });
  fitPitches();
}

export async function showPartials() {
  if (state.showing === "partials") return;
  await work("Fetching the partials", async () => {
    await catchUp();
    set({ showing: "partials", correcting: false, tab: state.tab === "notes" ? "edit" : state.tab });
    fitPitches();
  });
}

export async function toggleCorrecting() {
  if (state.correcting) return set({ correcting: false });
  if (state.showing !== "notes" && state.file.count && !state.notes.length) await findNotes();
  if (state.showing !== "notes") (set({ showing: "notes", selection: ofNotes(state.selection.notes) }), fitPitches());
  set({ correcting: true, tab: "notes", tool: "box" });
}

/** As note_edits.py's `shaping` has it. */
export const shape = (how, amount) => changeSelected("shape", () => ({ how, amount, scale: scale() }));

const rowOf = ({ onset, offset, hertz, voice }) => [onset, offset, hertz, voice];

/** `make` is given the selected notes when its turn comes. It returns rows for their place, or the `numbers` too. */
function correct(title, make) {
  const fields = () => {
    const made = make(state.selection.notes.map((number) => state.notes[number]));
    return { title, numbers: made.numbers ?? state.selection.notes, new: made.rows ?? made };
  };
  return change("Correcting", "correct", fields)
    .catch(complain)
    .finally(() => set({ moved: null, sketch: null }));
}

/** `how` is as for `moved`. A corrected pitch lies on a line. */
export function move(how) {
  if (state.correcting) {
    const onLine = (note) => (how.semitones ? { ...note, hertz: hertzAt(Math.round(lineOf(note.hertz))) } : note);
    return correct("Correct note", (notes) => notes.map((note) => rowOf(onLine(moved(note, how)))));
  }
  if (how.semitones) return edit("transpose", Number(how.semitones.toFixed(3)));
  return how.length ? shape("place", [how.seconds ?? 0, how.length]) : edit("move", how.seconds);
}

export const addNote = (note) => correct("Add note", () => ({ numbers: [], rows: [rowOf({ ...note, voice: -1 })] }));
export const removeNotes = () => correct("Remove note", () => []);
export const setVoice = (voice) => correct("Change voice", (notes) => notes.map((note) => rowOf({ ...note, voice })));

export const splitNotes = () =>
  correct("Split note", (notes) => {
    const { cursor } = state;
    const holds = ({ onset, offset }) => onset + BRIEFEST < cursor && cursor < offset - BRIEFEST;
    if (!notes.some(holds)) throw new Error("Click inside the note, where it should be split.");
    const halves = (note) => [{ offset: cursor }, { onset: cursor }].map((half) => ({ ...note, ...half, hertz: 0 }));
    return notes.flatMap((note) => (holds(note) ? halves(note) : note)).map(rowOf);
  });

/** Within each voice, with all that lie between; one alone merges with the next. The longest gives the pitch. */
export const mergeNotes = () =>
  correct("Merge notes", (chosen) => {
    const runs = voicesOf(chosen).map((voice) => {
      const line = state.notes.filter((note) => note.voice === voice);
      const places = chosen.filter((note) => note.voice === voice).map((note) => line.indexOf(note));
      return line.slice(places[0], Math.max(places.at(-1), places[0] + 1) + 1);
    });
    if (runs.some((run) => run.length < 2))
      throw new Error("That is the last note of its voice; select the one before.");
    const merged = (run) => {
      const longest = run.reduce((a, b) => (b.offset - b.onset > a.offset - a.onset ? b : a));
      return rowOf({ ...longest, onset: run[0].onset, offset: Math.max(...run.map(({ offset }) => offset)) });
    };
    return { numbers: runs.flat().map((note) => state.notes.indexOf(note)), rows: runs.map(merged) };
  });

/** `list` is "muted" or "soloed". By default the voices are those of the selected notes. */
export function toggleVoices(list, voices = voicesOf(state.selection.notes.map((number) => state.notes[number]))) {
  const others = state[list].filter((voice) => !voices.includes(voice));
  set({ [list]: others.length < state[list].length ? others : [...others, ...voices], source: "everything" });
}
