// Named markers: adding, renaming and dragging them.

import { openForm } from "./dialogs.js";
import { $ } from "./dom.js";
import { change } from "./editing.js";
import { complain } from "./messages.js";
import { showBeside } from "./readout.js";
import { set, state } from "./state.js";

const REACH = 6; // pixels beside a marker's line
const BAND = [-9, 20]; // pixels down from the picture's top, between which it can be taken
const LETTER = 6; // pixels of its name, about

export const namedMarkers = () =>
  state.file.markers.map(([time, name], index) => ({ time, name, index })).filter(({ name }) => name !== "attack");

export function markerAt(x, y) {
  const covers = ({ time, name }) => {
    const beyond = x - state.view.x(time);
    return beyond > -REACH && beyond < REACH + (y > 0) * LETTER * Math.min(name.length, 30);
  };
  return BAND[0] < y && y < BAND[1] ? namedMarkers().findLast(covers) : undefined;
}

const mark = (fields) => change("Marking", "mark", () => fields);

/** With no marker, adds one at the cursor. */
export function nameMarker({ time = state.cursor, name = "", index = null } = {}) {
  const { title, remove } = $("marking").querySelector("form").elements;
  title.value = name || `marker ${namedMarkers().length + 1}`;
  remove.hidden = index === null;
  remove.onclick = () => {
    $("marking").close();
    mark({ time, index, name: "" }).catch(complain);
  };
  openForm($("marking"), () => mark({ time, index, name: title.value }));
  title.select();
}

/** The sound goes with it, unless Alt is held. */
export function draggingMarker(from, marker) {
  let time, warp;
  return {
    click: () => nameMarker(marker),
    move([x, y], { altKey }) {
      [time, warp] = [Math.max(marker.time + state.view.seconds(x) - state.view.seconds(from[0]), 0), !altKey];
      set({ stroke: [0, state.view.height].map((down) => [state.view.x(time), down]) });
      showBeside(x, y, `${warp ? "warp" : "move the marker"} to ${time.toFixed(3)} s`);
    },
    end: () => mark({ ...marker, time: Number(time.toFixed(3)), warp }).catch(complain),
  };
}
