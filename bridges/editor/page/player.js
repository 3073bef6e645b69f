// Playing and stopping, and the playhead.

import { $ } from "./dom.js";
import { complain, tell } from "./messages.js";
import { pan } from "./navigation.js";
import { encode, isEmpty } from "./selection.js";
import { extent } from "./sound.js";
import { set, state, watch } from "./state.js";
import { Stream } from "./stream.js";
import { clockText } from "./units.js";

let stream = null;
let wasInView = true;

/** The times between which the chosen source has anything to play. */
function span() {
  const { source, sound, selection, file } = state;
  if (source === "selection" && !selection.noise) return extent(sound, (i) => selection.flags[i]);
  return { start: 0, end: ["original", "residual"].includes(source) ? file.uneditedDuration : file.duration };
}

function play(from) {
  const { source, selection, file } = state;
  stop();
  if (source === "selection" && isEmpty()) return tell("Nothing is selected. Press 1 to hear everything.");
  const { start, end } = span();
  const fields = {
    step: file.step,
    source,
    selection: source === "selection" ? encode(selection) : { numbers: "", noise: false },
  };
  const mine = (stream = new Stream(fields, file.rate, from >= start && from < end ? from : Math.max(start, 0), end));
  set({ playing: true });
  mine
    .play()
    .catch((error) => stream === mine && complain(error))
    .finally(() => stream === mine && stop());
  const follow = () => {
    if (stream !== mine) return;
    turnPage();
    drawPlayhead();
    requestAnimationFrame(follow);
  };
  follow();
}

function stop() {
  stream?.stop();
  stream = null;
  set({ playing: false });
}

export const togglePlaying = () => (stream ? stop() : play(state.cursor));

export function seek(seconds) {
  set({ cursor: Math.max(seconds, 0) });
  if (stream) play(state.cursor);
}

/** Follows the playhead off the right edge, but does not drag back a view that the user has moved. */
function turnPage() {
  const x = state.view.x(stream.time);
  if (wasInView && x > state.view.width && !state.outline && !state.dragged) pan(x, 0);
  wasInView = state.view.start <= stream.time && stream.time <= state.view.end;
}

function drawPlayhead() {
  const time = stream?.time ?? state.cursor;
  $("playhead").style.transform = `translateX(${Math.round(state.view.x(time))}px)`;
  $("clock").textContent = clockText(time);
}

watch(["view", "cursor", "playing"], drawPlayhead);
watch(["source", "sound"], () => stream && play(stream.time));
watch(["selection"], () => stream && state.source === "selection" && play(stream.time));
