// What a press of the mouse can turn into among notes, as in gestures.js.

import { addNote, move } from "./note-editing.js";
import { hertzAt, lineOf, moved, nameOf, snapped } from "./notes.js";
import { carry, glimpse, hush } from "./player.js";
import { noteText, showBeside } from "./readout.js";
import { chooseNotes, selectNone } from "./selection.js";
import { set, state } from "./state.js";
import { clamp } from "./units.js";

const BRIEFEST = 0.03; // seconds
const SHORTEST = 0.05; // of a note's length

const rounded = (value) => Number(value.toFixed(3));

/** Up and down changes the pitch, sideways the time, and an end the length. Shift turns snapping round. */
export function draggingNote(from, { number, end }, mode) {
  const [{ view, correcting }, note] = [state, state.notes[number]];
  const seconds = note.offset - note.onset;
  let voice;

  function motion(x, y, shiftKey) {
    const later = view.seconds(x) - view.seconds(from[0]);
    const earliest = -state.notes[state.selection.notes[0]].onset;
    const most = seconds - Math.max(BRIEFEST, SHORTEST * seconds * 1.1);
    if (end === 1) return { length: rounded(1 + Math.max(later, -most) / seconds) };
    if (end === 0) {
      const shift = clamp(later, earliest, most);
      return { seconds: shift, length: 1 - shift / seconds };
    }
    if (Math.abs(x - from[0]) > Math.abs(y - from[1])) return { seconds: Math.max(rounded(later), earliest) };
    const line = clamp(lineOf(note.hertz) + 12 * Math.log2(view.hertz(y) / view.hertz(from[1])), 12, 120);
    return {
      semitones: (correcting ? Math.round(line) : state.snap !== shiftKey ? snapped(line) : line) - lineOf(note.hertz),
    };
  }

  return {
    click() {
      chooseNotes((each) => each === number, mode);
      if (!state.playing) set({ cursor: clamp(view.seconds(from[0]), note.onset, note.offset) });
      if (mode !== "subtract") glimpse([number], true);
    },
    move([x, y], { shiftKey }) {
      if (!state.selection.notes.includes(number)) chooseNotes((each) => each === number, "new");
      set({ moved: motion(x, y, shiftKey) });
      if (!correcting) (voice ??= carry(number)).tell({ semitones: state.moved.semitones ?? 0 });
      showBeside(x, y, noteText(moved(note, state.moved)));
    },
    end() {
      const { semitones = 0, seconds = 0, length = 1 } = state.moved;
      if (Math.abs(semitones) > 5e-4 || seconds || length !== 1) move(state.moved);
      else set({ moved: null });
    },
    over: () => voice && hush(),
  };
}

function clickOnNothing(from, mode) {
  if (mode === "new") selectNone();
  if (!state.playing) set({ cursor: Math.max(state.view.seconds(from[0]), 0) });
}

export function boxingNotes(from, mode) {
  return {
    click: () => clickOnNothing(from, mode),
    move: ([x, y]) => set({ outline: [from, [x, from[1]], [x, y], [from[0], y]] }),
    end() {
      const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
        [0, 2].map((i) => state.outline[i][axis]).sort((a, b) => a - b),
      );
      const { start, end, low, high } = state.view.region(left, top - 3, right, bottom + 3);
      const isBoxed = ({ onset, offset, hertz }) => onset < end && start < offset && low <= hertz && hertz <= high;
      chooseNotes((number) => isBoxed(state.notes[number]), mode);
    },
  };
}

/** One that was missed. */
export function sketchingNote(from) {
  const { view } = state;
  const hertz = hertzAt(clamp(Math.round(lineOf(view.hertz(from[1]))), 12, 120));
  return {
    click: () => clickOnNothing(from, "new"),
    move([x, y]) {
      const [onset, offset] = [from[0], x]
        .map((at) => clamp(view.seconds(at), 0, state.file.duration))
        .sort((a, b) => a - b);
      set({ sketch: { onset, offset, hertz } });
      showBeside(x, y, `Add ${nameOf(hertz)}`);
    },
    end: () => (state.sketch.offset - state.sketch.onset < BRIEFEST ? set({ sketch: null }) : addNote(state.sketch)),
  };
}
