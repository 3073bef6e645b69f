// What the modules share. Change it through `set`, which tells those that `watch`.

export const state = {
  file: null, // the server's account of what is open: see Api.state
  sound: null, // see sound.js
  layers: null, // its noise, attacks and outline: see there too
  selection: null, // { flags: one a partial, count, noise, region: [start, end, low, high] or null }
  view: null, // see view.js
  mode: "new", // how a new selection meets the present one
  tool: "box",
  source: "everything", // what plays
  playing: false,
  cursor: 0, // seconds: where playing starts
  loop: null, // [start, end] seconds
  follow: true, // whether the view follows the playhead
  speed: 1, // of playing, which edits nothing
  transposition: 0, // semitones, likewise
  sending: false, // to SuperCollider or over OSC
  tab: "edit",
  chosen: [], // the numbers of notes
  moved: null, // { number, note } that is being dragged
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
