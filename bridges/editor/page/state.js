// What the modules share. Change it through `set`, which tells those that `watch`.

export const state = {
  file: null, // the server's account of what is open: see Api.state
  sound: null, // see sound.js
  selection: null, // { flags: one a partial, count, noise }
  view: null, // see view.js
  mode: "new", // how a new selection meets the present one
  tool: "box",
  source: "everything", // what plays
  playing: false,
  cursor: 0, // seconds: where playing starts
  spectrogram: false,
  depth: 70, // dB of shading
  hovered: -1, // the partial under the pointer
  outline: null, // of the box or lasso being drawn, as [x, y] points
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
