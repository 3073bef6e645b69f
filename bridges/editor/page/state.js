// What the modules share. Change it through `set`, which tells those that `watch`.

export const state = {
  file: null, // the server's account of what is open: see Api.state
  sound: null, // its partials: see sound.js. While notes are shown, they may be those of an earlier step.
  layers: null, // its noise, attacks and outline: see there too
  notes: [], // see notes.js
  selection: null, // see selection.js
  showing: "partials", // or "notes"
  correcting: false, // whether edits of notes change what was heard, and not the sound
  key: "", // whose lines are shown, or nothing for the one that was found
  concert: false, // whether they are at A = 440 Hz, and not in the sound's own tuning
  snap: true,
  view: null, // see view.js
  mode: "new", // how a new selection meets the present one
  tool: "box",
  source: "everything",
  muted: [], // voices
  soloed: [],
  heard: null, // all that decides what sounds: see heard.js
  playing: false,
  cursor: 0, // seconds: where playing starts
  loop: null, // [start, end] seconds
  loopsSelection: false, // whether the loop follows the selection through edits
  follow: true, // whether the view follows the playhead
  speed: 1, // of playing, which edits nothing
  transposition: 0, // semitones, likewise
  sending: false, // to SuperCollider or over OSC
  tab: "edit",
  moved: null, // how the selected notes are being dragged: { semitones, seconds, length }
  sketch: null, // a note that is being drawn
  light: false, // the theme
  stereo: false, // whether partials are coloured by their side
  noiseShown: false,
  spectrogram: false,
  depth: 70, // dB of shading
  hovered: -1, // the partial under the pointer
  outline: null, // of the box or lasso being drawn, as [x, y] points
  stroke: null, // the same for a line
  dragged: null, // [x, y] pixels by which the selection is being dragged
};

const watchers = [];

export function watch(keys, react) {
  watchers.push({ keys, react });
}

export function set(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react();
  }
}
