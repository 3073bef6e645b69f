// Playing, looping and scrubbing, and the playhead.

import { audioContext, pause } from "./audio.js";
import { $ } from "./dom.js";
import { complain, tell } from "./messages.js";
import { pan } from "./navigation.js";
import { encode, isEmpty, NOTHING, selectedSpan } from "./selection.js";
import { set, state, watch } from "./state.js";
import { Stream } from "./stream.js";
import { clockText, signed } from "./units.js";
import { Live, Silent, tuning } from "./voices.js";

const WAKING = 1; // seconds after which a sound card that has not started is taken to be absent
const GLIMPSE = [0.3, 1.5]; // seconds, at least and at most, of a partial that is clicked

let voice = null;
let wasInView = true;
let isDeaf = false;

const isSynthesised = () => ["everything", "selection"].includes(state.source);

/** The times between which the chosen source has anything to play. */
function span() {
  const { source, file, loop } = state;
  if (loop) return loop;
  return (source === "selection" && selectedSpan()) || [0, isSynthesised() ? file.duration : file.uneditedDuration];
}

const heard = () => (state.source === "selection" ? state.selection : { noise: true });

/** The engine's own samples, unless something must change as it plays. */
function voiceFor(start, end) {
  const { source, selection, file, loop, speed, transposition } = state;
  if (isDeaf && audioContext().state !== "running") return new Silent({ start, end, loop });
  if (isSynthesised() && (loop || speed !== 1 || transposition)) return new Live({ ...heard(), start, end, loop });
  const fields = {
    step: () => state.file.step,
    source,
    selection: source === "selection" ? encode(selection) : NOTHING,
  };
  return new Stream(fields, file.rate, start, end);
}

/** One voice sounds at a time. `atEnd` is for one that is not stopped. */
function start(mine, atEnd = stop) {
  voice?.stop();
  voice = mine;
  mine.play().then(
    () => voice === mine && atEnd(),
    (error) => voice === mine && (stop(), complain(error)),
  );
  return mine;
}

function play(from) {
  if (state.source === "selection" && isEmpty())
    return (stop(), tell("Nothing is selected. Press 1 to hear everything."));
  const [first, end] = span();
  const mine = start(voiceFor(from >= first && from < end ? from : Math.max(first, 0), end), () =>
    state.loop ? play(state.loop[0]) : stop(),
  );
  set({ playing: true });
  const follow = () => {
    if (voice !== mine) return;
    turnPage();
    drawPlayhead();
    requestAnimationFrame(follow);
  };
  follow();
  pause(WAKING).then(() => {
    if (voice !== mine || mine instanceof Silent || audioContext().state === "running") return;
    isDeaf = true;
    tell("The browser has no sound output, so this plays in silence.", "note");
    play(mine.time);
  });
}

function stop() {
  voice?.stop();
  voice = null;
  set({ playing: false });
}

/** From the cursor if that is in view, and otherwise from where the view starts. */
export function togglePlaying() {
  const { cursor, view, playing } = state;
  if (playing) stop();
  else play(view.start <= cursor && cursor < view.end ? cursor : view.start);
}

export function seek(seconds) {
  set({ cursor: Math.max(seconds, 0) });
  if (state.playing) play(state.cursor);
}

/** The selection's time, or else the view's. */
export function toggleLoop() {
  set({ loop: state.loop ? null : (selectedSpan() ?? [state.view.start, state.view.end]) });
}

/** Holds the playhead, which then sounds the moment that it is moved to until it is let go. */
export function hold(seconds) {
  stop();
  set({ cursor: Math.max(seconds, 0) });
  const mine = start(new Live({ ...heard(), start: state.cursor, held: true }));
  return {
    move(to) {
      set({ cursor: Math.max(to, 0) });
      mine.tell({ target: state.cursor });
    },
    release: () => voice === mine && stop(),
  };
}

/** One partial alone, from about this time. */
export function audition(index, seconds) {
  if (state.playing) return;
  const { component, birth, death } = state.sound;
  const flags = Uint8Array.from(component, (own) => own === component[index]);
  const from = Math.max(Math.min(seconds, death[index] - GLIMPSE[0]), birth[index]);
  start(new Live({ flags, start: from, end: Math.min(death[index], from + GLIMPSE[1]) }));
}

/** Follows the playhead off either edge, but does not drag back a view that the user has moved. */
function turnPage() {
  const x = state.view.x(voice.time);
  const hasLeft = wasInView && (x > state.view.width || x < -1);
  if (state.follow && hasLeft && !state.outline && !state.dragged) pan(x, 0);
  wasInView = state.view.x(voice.time) >= -1 && voice.time <= state.view.end;
}

function drawPlayhead() {
  const time = state.playing && voice ? voice.time : state.cursor;
  $("playhead").style.transform = `translateX(${Math.round(state.view.x(time))}px)`;
  $("clock").textContent = clockText(time);
}

function retune() {
  $("speed-shown").textContent = `×${state.speed}`;
  $("transposition-shown").textContent = `${state.transposition ? signed(state.transposition) : 0} st`;
  if (voice instanceof Live) voice.tell(tuning());
  else if (state.playing && voice instanceof Stream && isSynthesised()) play(voice.time);
}

function showSliders() {
  $("speed").disabled = $("transposition").disabled = !isSynthesised();
}

const sliders = {
  speed: (value) => (value === Number($("speed").min) ? 0 : Number((2 ** value).toPrecision(2))),
  transposition: (value) => value,
};
for (const [name, convert] of Object.entries(sliders)) {
  $(name).oninput = () => set({ [name]: convert($(name).valueAsNumber) });
  $(`${name}-shown`).onclick = () => set({ [name]: convert(($(name).valueAsNumber = 0)) });
}

const again = () => (state.playing ? play(voice.time) : stop());
watch(["view", "cursor", "playing"], drawPlayhead);
watch(["source", "sound", "loop"], again);
watch(["selection"], () => state.playing && state.source === "selection" && again());
watch(["speed", "transposition"], retune);
watch(["source"], showSliders);
watch(["follow"], () => (wasInView = true));
