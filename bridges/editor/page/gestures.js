// What a press of the mouse can turn into. Each gesture has `move` and `end` for a drag, `click` for none,
// and `over` for however it ends.

import { change, edit } from "./editing.js";
import { partialsWithin } from "./hit.js";
import { pan } from "./navigation.js";
import { complain } from "./messages.js";
import { audition, hold, seek, setLoop } from "./player.js";
import { showBeside } from "./readout.js";
import { HIGHEST } from "./regions.js";
import { selectNoteAt } from "./rules.js";
import { choose, chooseRegion, encode, NOTHING, selectedBox, selectNone } from "./selection.js";
import { extent } from "./sound.js";
import { set, state } from "./state.js";
import { clamp, decibels, pitchText, signed } from "./units.js";

const BRINK = 10; // pixels from the picture's top or bottom, within which a region reaches it
const DETAIL = 3; // pixels between the points of a drawn line

const rounded = (value, digits) => Number(value.toFixed(digits));

export function panning([lastX, lastY], across = 1, down = 1) {
  return {
    move([x, y]) {
      pan(across * (lastX - x), down * (lastY - y));
      [lastX, lastY] = [x, y];
    },
  };
}

export function scrubbing(from) {
  const hand = hold(state.view.seconds(from[0]));
  return { move: ([x]) => hand.move(state.view.seconds(x)), over: hand.release, outlastsEdits: true };
}

/** On the time ruler, a click sets the cursor and a drag scrubs; with Shift, it marks a loop. */
export function seeking(from, { shiftKey }) {
  const seconds = (x) => Math.max(state.view.seconds(x), 0);
  let scrub;
  return {
    click: () => seek(seconds(from[0])),
    move([x, y]) {
      if (!shiftKey) (scrub ??= scrubbing(from)).move([x, y]);
      else if (seconds(x) !== seconds(from[0])) setLoop([from[0], x].map(seconds).sort((a, b) => a - b));
    },
    over: () => scrub?.over(),
    outlastsEdits: true,
  };
}

/** A line that starts on a selected partial redraws it, and any other is a new one. */
export function drawing(from, under) {
  const { view, sound, selection } = state;
  const redraws = under && selection.flags[under.index];
  const flags = Uint8Array.from(sound.component, (own) => redraws && own === sound.component[under.index]);
  let stroke = [from];
  return {
    click: selecting(from, under, "new").click,
    move([x, y]) {
      const way = Math.sign(x - from[0]); // going back rubs out
      stroke = [from, ...stroke.slice(1).filter(([old]) => way * (old - from[0]) > 0 && way * (x - old) > 0)];
      if (Math.abs(x - stroke.at(-1)[0]) >= DETAIL) stroke.push([x, y]);
      set({ stroke });
      showBeside(x, y, pitchText(view.hertz(y)));
    },
    end() {
      const points = stroke.map(([x, y]) => [Math.max(view.seconds(x), 0), Math.max(view.hertz(y), 1)]);
      const level = sound.count ? Math.round(clamp(decibels(sound.loudest) - 6, -60, -12)) : -18;
      change("Drawing", "draw", () => ({ points, level, selection: encode({ ...NOTHING, flags }) })).catch(complain);
    },
  };
}

/** A box that reaches the top or the bottom of the picture goes on to the end of hearing. */
function regionOf(outline) {
  const { view } = state;
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    [outline[0][axis], outline[2][axis]].sort((a, b) => a - b),
  );
  const { start, end, low, high } = view.region(left, top, Math.max(right, left + 1), Math.max(bottom, top + 1));
  return [
    Math.max(start, 0),
    Math.max(end, 0.001),
    bottom >= view.height - BRINK ? 0 : Math.max(low, 0),
    top <= BRINK ? HIGHEST : high,
  ].map((edge) => rounded(edge, 4));
}

/** `under` is the partial that was pressed, or null. */
export function selecting(from, under, mode) {
  const path = [from];
  return {
    move([x, y]) {
      path.push([x, y]);
      set({ outline: state.tool === "lasso" ? [...path] : [from, [x, from[1]], [x, y], [from[0], y]] });
    },
    end() {
      if (state.tool === "region") return chooseRegion(regionOf(state.outline), mode);
      const flags = partialsWithin(state.sound, state.view, state.outline);
      choose((i) => flags[i], mode);
    },
    click() {
      if (under && state.tool === "harmonics") return selectNoteAt(under, mode).catch(complain);
      if (under) choose((i) => i === under.index, mode);
      else if (mode === "new") selectNone();
      if (under && mode !== "subtract") audition(under.index, under.time);
      if (!under && !state.playing) set({ cursor: Math.max(state.view.seconds(from[0]), 0) });
    },
  };
}

/** Sideways moves. Up and down transposes on a log axis and shifts on a linear one, as the eye expects of each. */
export function dragging(from, under) {
  const { view, sound, selection } = state;
  const begins = selectedBox()?.start ?? extent(sound, (i) => selection.flags[i]).start;
  const earliest = Math.max(Math.floor(1000 * begins), 0) / 1000;
  let kind, amount;
  return {
    click: selecting(from, under, "new").click,
    move([x, y], { shiftKey }) {
      let dragged, unit;
      if (Math.abs(x - from[0]) > Math.abs(y - from[1])) {
        [kind, unit, amount] = ["move", "s", Math.max(rounded(view.seconds(x) - view.seconds(from[0]), 3), -earliest)];
        dragged = [view.x(amount) - view.x(0), 0];
      } else if (view.log) {
        [kind, unit, amount] = [
          "transpose",
          "st",
          rounded(12 * Math.log2(view.hertz(y) / view.hertz(from[1])), shiftKey ? 2 : 0),
        ];
        dragged = [0, view.y(view.high * 2 ** (amount / 12))];
      } else {
        [kind, unit, amount] = ["shift", "Hz", rounded(view.hertz(y) - view.hertz(from[1]), shiftKey ? 2 : 0)];
        dragged = [0, view.y(view.high + amount)];
      }
      set({ dragged });
      showBeside(x, y, `${kind} ${signed(amount)} ${unit}`);
    },
    end: () => (amount ? edit(kind, amount) : set({ dragged: null })),
  };
}
