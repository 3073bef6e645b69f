// What a press of the mouse can turn into. Each gesture has `move` and `end` for a drag, and `click` for none.

import { edit } from "./editing.js";
import { partialsWithin } from "./hit.js";
import { pan } from "./navigation.js";
import { seek } from "./player.js";
import { showBeside } from "./readout.js";
import { selectHarmonics } from "./rules.js";
import { choose, selectNone } from "./selection.js";
import { extent } from "./sound.js";
import { set, state } from "./state.js";
import { signed } from "./units.js";

const rounded = (value, digits) => Number(value.toFixed(digits));

export function panning([lastX, lastY], across = 1, down = 1) {
  return {
    move([x, y]) {
      pan(across * (lastX - x), down * (lastY - y));
      [lastX, lastY] = [x, y];
    },
  };
}

/** On the time ruler. */
export function seeking(from) {
  return { ...panning(from, 1, 0), click: () => seek(state.view.seconds(from[0])) };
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
      const flags = partialsWithin(state.sound, state.view, state.outline);
      choose((i) => flags[i], mode);
    },
    click() {
      if (under && state.tool === "harmonics") selectHarmonics({ partial: under.index }, mode);
      else if (under) choose((i) => i === under.index, mode);
      else if (mode === "new") selectNone();
    },
  };
}

/** Sideways moves. Up and down transposes on a log axis and shifts on a linear one, as the eye expects of each. */
export function dragging(from, under) {
  const { view, sound, selection } = state;
  const earliest = Math.floor(1000 * Math.max(extent(sound, (i) => selection.flags[i]).start, 0)) / 1000;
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
