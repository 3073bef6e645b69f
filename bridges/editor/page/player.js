// Playing, looping and scrubbing what heard.js says, brief samples beside that, and the playhead.

import { ask } from "./api.js";
import { audioContext, pause } from "./audio.js";
import { $ } from "./dom.js";
import { asked, isRecorded } from "./heard.js";
import { complain, tell } from "./messages.js";
import { pan, reveal } from "./navigation.js";
import { Grains, Repeated } from "./samplers.js";
import { isEmpty, selectedSpan } from "./selection.js";
import { set, state, watch } from "./state.js";
import { Stream } from "./stream.js";
import { carried, fromRecording, inOrder, toRecording } from "./timeline.js";
import { clockText, signed } from "./units.js";
import { Live, Silent, tuning } from "./voices.js";
import { work } from "./work.js";

const WAKING = 1; // seconds after which a sound card that has not started is taken to be absent
const GLIMPSE = [0.3, 1.5]; // seconds, at least and at most, of what is clicked or has been changed

let main = null; // { voice, heard: what it was started on, held: whether by a hand }
let aside = null; // a voice that the playhead does not follow
let wasInView = true;
let isDeaf = false;

/** The recording has times of its own. */
const ownTime = ({ what, timeline }, time) => (isRecorded(what.source) ? toRecording(timeline, time) : time);

function now() {
  const { voice, heard } = main;
  return isRecorded(heard.what.source) ? fromRecording(heard.timeline, voice.time) : voice.time;
}

/** For the page's synthesiser, which cannot tell one note's noise from another's. */
function material({ source, muted, soloed }) {
  const { selection, sound, notes } = state;
  if (source === "selection") return selection;
  const sounds = (voice) => (soloed.length ? soloed.includes(voice) : !muted.includes(voice));
  return { flags: Uint8Array.from(sound.note, (note) => sounds(notes[note]?.voice)), noise: !soloed.length };
}

const isLive = ({ speed, transposition }) => speed !== 1 || transposition !== 0;

/** The engine's own samples, unless they must change as they play. */
function voiceFor(heard, from) {
  const { what, duration } = heard;
  const span = heard.loop ?? ((what.source === "selection" && selectedSpan()) || [0, duration]);
  const [first, end] = inOrder(span.map((time) => ownTime(heard, time)));
  const start = ownTime(heard, from);
  const times = { start: first <= start && start < end ? start : first, end, loop: heard.loop && [first, end] };
  if (isDeaf && audioContext().state !== "running") return new Silent(times);
  return isLive(heard) ? new Live({ ...material(what), ...times }, heard) : new Stream(what, times);
}

function start(voice, held = false) {
  main?.voice.stop();
  const mine = (main = { voice, held, heard: state.heard });
  voice.play().then(
    () => main === mine && stop(),
    (error) => main === mine && (stop(), complain(error)),
  );
  return mine;
}

function play(from) {
  hush();
  const mine = start(voiceFor(state.heard, from));
  set({ playing: true });
  const follow = () => {
    if (main !== mine) return;
    turnPage();
    drawPlayhead();
    requestAnimationFrame(follow);
  };
  follow();
  pause(WAKING).then(() => {
    if (main !== mine || mine.voice instanceof Silent || audioContext().state === "running") return;
    isDeaf = true;
    tell("The browser has no sound output, so this plays in silence.", "note");
    play(now());
  });
}

function stop() {
  main?.voice.stop();
  main = null;
  set({ playing: false });
}

export function togglePlaying() {
  if (state.playing) return stop();
  wasInView = true;
  play(state.cursor);
}

export function seek(seconds) {
  set({ cursor: Math.max(seconds, 0) });
  reveal(state.cursor);
  if (state.playing) play(state.cursor);
}

/** The selection's time, or else the view's. */
export function toggleLoop() {
  const [own, { start, end }] = [selectedSpan(), state.view];
  setLoop(state.loop ? null : (own ?? [start, end]), Boolean(own));
}

export const withinSound = (loop, duration) =>
  loop && Math.min(loop[1], duration) - loop[0] > 0.02 ? [loop[0], Math.min(loop[1], duration)] : null;

export const setLoop = (loop, loopsSelection = false) =>
  set({ loop: withinSound(loop, state.file.duration), loopsSelection });

export async function chooseSource(source) {
  if (source === "residual") {
    await work("Making the residual", (signal) => ask("residual", { step: state.file.step }, signal), {
      stoppable: true,
    });
  }
  set({ source });
  if (source === "selection" && isEmpty()) tell("Nothing is selected, so this is silent. Press 1 to hear everything.");
}

function holdAtCursor() {
  const { heard, cursor } = state;
  const { what } = heard;
  hush();
  start(
    isRecorded(what.source)
      ? new Grains(what, ownTime(heard, cursor))
      : new Live({ ...material(what), start: cursor, held: true }, heard),
    true,
  );
}

/** Holds the playhead, which then sounds the moment that it is moved to until it is let go. */
export function hold(seconds) {
  stop();
  set({ cursor: Math.max(seconds, 0) });
  holdAtCursor();
  return {
    move(to) {
      set({ cursor: Math.max(to, 0) });
      if (main?.held) main.voice.tell({ target: ownTime(main.heard, state.cursor) });
    },
    release: () => main?.held && stop(),
  };
}

/** Ends a brief sample. */
export function hush() {
  aside?.stop();
  aside = null;
}

function startAside(voice) {
  hush();
  (aside = voice).play().catch((error) => aside === voice && complain(error));
  return voice;
}

/** One partial alone, from about this time. */
export function audition(index, seconds) {
  if (main) return;
  const { component, birth, death } = state.sound;
  const flags = Uint8Array.from(component, (own) => own === component[index]);
  const from = Math.max(Math.min(seconds, death[index] - GLIMPSE[0]), birth[index]);
  const times = { start: from, end: Math.min(death[index], from + GLIMPSE[1]) };
  startAside(new Live({ flags, ...times }, { speed: 1, transposition: 0 }));
}

/** The start of some notes: `alone`, or else as they are among the others. */
export function glimpse(numbers, alone) {
  const { notes, heard } = state;
  if (main || !numbers.length || (!alone && isRecorded(heard.what.source))) return;
  const { onset, offset } = notes[numbers[0]];
  const times = { start: onset, end: Math.min(Math.max(offset, onset + GLIMPSE[0]), onset + GLIMPSE[1]) };
  startAside(new Stream(alone ? asked("selection", { notes: numbers }) : heard.what, times));
}

/** A note, for as long as it is dragged. It can be told its `semitones`. */
export function carry(number) {
  const { onset, offset } = state.notes[number];
  return startAside(new Repeated(asked("selection", { notes: [number] }), onset, offset));
}

/** Follows the playhead off either edge, but does not drag back a view that the user has moved. */
function turnPage() {
  const x = state.view.x(now());
  const hasLeft = wasInView && (x > state.view.width || x < -1);
  if (state.follow && hasLeft && !state.outline && !state.dragged && !state.moved) pan(x, 0);
  wasInView = state.view.x(now()) >= -1 && now() <= state.view.end;
}

function drawPlayhead() {
  const time = main && !main.held ? now() : state.cursor;
  $("playhead").style.transform = `translateX(${Math.round(state.view.x(time))}px)`;
  $("clock").textContent = clockText(time);
}

/** Whatever has changed, it goes on from the same place in the music. */
function obey() {
  const { heard } = state;
  hush();
  if (!main) return;
  const untuned = (each) => JSON.stringify({ ...each, speed: 0, transposition: 0 });
  if (main.voice instanceof Live && (isLive(heard) || main.held) && untuned(heard) === untuned(main.heard)) {
    return ((main.heard = heard), main.voice.tell(tuning(heard)));
  }
  restart();
}

function restart() {
  const { heard, cursor } = state;
  if (main.held) holdAtCursor();
  else play(heard.id === main.heard.id ? carried(now(), main.heard.timeline, heard.timeline) : cursor);
}

function showSliders() {
  const { speed, transposition, what } = state.heard;
  $("speed-shown").textContent = `×${speed}`;
  $("transposition-shown").textContent = `${transposition ? signed(transposition) : 0} st`;
  $("speed").disabled = $("transposition").disabled = isRecorded(what.source);
  $("speed").valueAsNumber = state.speed ? Math.log2(state.speed) : Number($("speed").min);
  $("transposition").valueAsNumber = state.transposition;
}

const sliders = {
  speed: (value) => (value === Number($("speed").min) ? 0 : Number((2 ** value).toPrecision(2))),
  transposition: (value) => value,
};
for (const [name, convert] of Object.entries(sliders)) {
  $(name).oninput = () => set({ [name]: convert($(name).valueAsNumber) });
  $(`${name}-shown`).onclick = () => set({ [name]: convert(0) });
}

watch(["view", "cursor", "playing"], drawPlayhead);
watch(["heard"], obey);
watch(["heard"], showSliders);
watch(["sound"], () => main?.voice instanceof Live && restart());
watch(["follow"], () => (wasInView = true));
