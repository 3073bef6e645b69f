// Every command, in one table that feeds the buttons, the keys and the help.
// A row has `run`, and may have `keys`, `help`, `enabled`, `pressed`, and `needsRecording`.

import { openAnalysing } from "./analysing.js";
import { nameRecording, showScript } from "./dialogs.js";
import { $ } from "./dom.js";
import { copy, edit, paste, travel } from "./editing.js";
import { tell } from "./messages.js";
import { nameMarker } from "./markers.js";
import { fit, fitSelection, pan, setAxis, zoom } from "./navigation.js";
import * as notes from "./note-editing.js";
import { openOpening } from "./opening.js";
import { chooseSource, hush, seek, toggleLoop, togglePlaying } from "./player.js";
import { abandon } from "./pointer.js";
import { openSaving, saveAgain } from "./saving.js";
import { invert, isEmpty, selectAll, selectNone, toggleNoise } from "./selection.js";
import { toggleSending } from "./sending.js";
import { set, state } from "./state.js";
import { endTrial } from "./transforming.js";

const ZOOM = 1.6;
const PAGE = 0.25; // of the view, for an arrow key

const zoomBy = (factor) => zoom(factor, state.showing === "notes" ? 1 : factor);
const choice = (key, value, help, ...keys) => ({
  keys,
  help,
  run: () => set({ [key]: value }),
  pressed: () => state[key] === value,
});
const toggle = (key, help, ...keys) => ({
  keys,
  help,
  run: () => set({ [key]: !state[key] }),
  pressed: () => state[key],
});
const source = (name, help, key) => ({
  ...choice("source", name, help, key),
  run: () => chooseSource(name),
  needsRecording: ["original", "residual"].includes(name),
});
/** Some tools are for partials alone. */
const tool = (name, help, key, ofPartials = false) => ({
  ...choice("tool", name, help, key),
  run: async () => (ofPartials && (await notes.showPartials()), set({ tool: name })),
});
const changesSound = () => !isEmpty() && !state.correcting;
const editing = (kind, amount, help, ...keys) => ({ keys, help, run: () => edit(kind, amount), enabled: changesSound });
/** It changes the notes alone while they are being corrected, and otherwise the sound. */
const either = (onNotes, onSound, help, ...keys) => ({
  keys,
  help,
  run: () => (state.correcting ? onNotes() : onSound()),
  enabled: () => !isEmpty(),
});
const raising = (semitones, help, key) =>
  either(
    () => notes.move({ semitones }),
    () => edit("transpose", semitones),
    help,
    key,
  );
const ofPartials = (kind, amount) => () =>
  notes.hasChosen() ? tell("To split or merge notes, press Correct first.") : edit(kind, amount?.());
/** Of the selected notes, or with nothing selected of all. */
const shaping = (how, amount, help, ...keys) => ({
  keys,
  help,
  run: () => notes.shape(how, typeof amount === "string" ? Number($(amount).value) : amount),
  enabled: () => state.notes.length > 0 && !state.correcting && (notes.hasChosen() || isEmpty()),
});
const TABS = {
  notes: "Tune, shape and correct notes",
  select: "Select partials by a rule",
  edit: "Cut, paste, transpose, move and stretch",
  transform: "Try any transform",
  morph: "Keep the strongest partials, or morph to another sound",
};
const MODES = {
  new: "A selection replaces the last",
  add: "It adds to the last, as with Shift",
  subtract: "It is taken from the last, as with Alt",
  within: "Only what is in both stays, as with Shift and Alt",
};
const choices = (key, table) =>
  Object.fromEntries(Object.entries(table).map(([name, help]) => [`${key}-${name}`, choice(key, name, help)]));

export const GROUPS = {
  Look: {
    view: {
      keys: ["V"],
      help: "Notes or partials",
      run: () => (state.showing === "notes" ? notes.showPartials() : notes.showNotes()),
    },
    "show-notes": {
      help: "Show the notes, finding them if need be (V)",
      run: notes.showNotes,
      pressed: () => state.showing === "notes",
    },
    "show-partials": {
      help: "Show the partials (V)",
      run: notes.showPartials,
      pressed: () => state.showing === "partials",
    },
    "zoom-in": { keys: ["+", "="], help: "Zoom in", run: () => zoomBy(ZOOM) },
    "zoom-out": { keys: ["-"], help: "Zoom out", run: () => zoomBy(1 / ZOOM) },
    earlier: { keys: ["←"], help: "Look earlier", run: () => pan(-PAGE * state.view.width, 0) },
    later: { keys: ["→"], help: "Look later", run: () => pan(PAGE * state.view.width, 0) },
    fit: { keys: ["F"], help: "Fit the whole sound", run: () => fit() },
    "fit-selection": { keys: ["Z"], help: "Zoom to the selection", run: fitSelection },
    "tool-pan": tool("pan", "Pan tool", "P"),
    axis: { keys: ["X"], help: "Log or linear axis", run: () => setAxis(!state.view.log || state.showing === "notes") },
    "axis-log": { help: "Equal room for each octave (X)", run: () => setAxis(true), pressed: () => state.view.log },
    "axis-linear": {
      help: "Equal room for each hertz (X)",
      enabled: () => state.showing === "partials",
      run: () => setAxis(false),
      pressed: () => !state.view.log,
    },
    spectrogram: toggle("spectrogram", "Spectrogram", "G"),
    "show-noise": toggle("noiseShown", "Noise and attacks", "Shift+N"),
    stereo: { ...toggle("stereo", "Colour by side", "W"), enabled: () => state.file.channels > 1 || state.stereo },
    ...choices("tab", TABS),
  },
  Listen: {
    play: { keys: ["Space"], help: "Play or stop", run: togglePlaying, pressed: () => state.playing },
    "source-everything": source("everything", "Hear everything", "1"),
    "source-selection": source("selection", "Hear the selection alone", "2"),
    "source-original": source("original", "Hear the recording", "3"),
    "source-residual": source("residual", "Hear what is no partial", "4"),
    mute: { keys: ["Shift+M"], help: "Mute the selected voice", run: () => notes.toggleVoices("muted") },
    solo: { keys: ["Shift+S"], help: "Solo it", run: () => notes.toggleVoices("soloed") },
    "tool-scrub": tool("scrub", "Scrub tool", "S"),
    loop: { keys: ["O"], help: "Loop the selection or view", run: toggleLoop, pressed: () => Boolean(state.loop) },
    follow: toggle("follow", "Follow the playhead", "Shift+F"),
    send: { help: "Play what you hear through SuperCollider or an OSC synth", run: toggleSending },
    rewind: { keys: ["Home"], help: "Back to the start", run: () => seek(0) },
  },
  Select: {
    "tool-box": tool("box", "Box tool", "B"),
    "tool-lasso": tool("lasso", "Lasso tool", "L", true),
    "tool-region": tool("region", "Region tool, which cuts", "T", true),
    "tool-harmonics": tool("harmonics", "Harmonics tool", "H", true),
    all: { keys: ["Ctrl+A", "A"], help: "All", run: selectAll },
    none: {
      keys: ["Escape"],
      help: "None",
      run: () => hush() || abandon() || (state.file.onTrial ? endTrial(false) : selectNone()),
    },
    invert: { keys: ["I"], help: "Invert", run: invert },
    noise: {
      keys: ["N"],
      help: "The noise and attacks",
      run: () => notes.showPartials().then(toggleNoise),
      pressed: () => state.selection.noise,
      enabled: () => state.file.hasNoise,
    },
    ...choices("mode", MODES),
  },
  Edit: {
    delete: either(notes.removeNotes, () => edit("delete"), "Delete the selection", "Delete", "Backspace"),
    cut: { keys: ["Ctrl+X"], help: "Cut", run: () => copy(true), enabled: changesSound },
    copy: { keys: ["Ctrl+C"], help: "Copy", run: () => copy(false), enabled: () => !isEmpty() },
    paste: {
      keys: ["Ctrl+V"],
      help: "Paste at the cursor",
      run: paste,
      enabled: () => state.file.copiedFrom !== null && !state.correcting,
    },
    split: either(
      notes.splitNotes,
      ofPartials("split", () => Number(state.cursor.toFixed(4))),
      "Split at the cursor",
      "C",
    ),
    join: either(notes.mergeNotes, ofPartials("join"), "Join, or merge", "J"),
    "tool-draw": tool("draw", "Draw tool", "D", true),
    mark: { keys: ["M"], help: "Marker at the cursor", run: () => nameMarker() },
    apply: { help: "Keep what is being tried", run: () => endTrial(true) },
    discard: { help: "Take it back (Escape)", run: () => endTrial(false) },
    keep: editing("keep", 0, "Keep only the selection", "K"),
    up: raising(1, "Up a semitone", "↑"),
    down: raising(-1, "Down a semitone", "↓"),
    "octave-up": raising(12, "Up an octave", "Shift+↑"),
    "octave-down": raising(-12, "Down an octave", "Shift+↓"),
    louder: editing("gain", 3, "3 dB louder", "."),
    softer: editing("gain", -3, "3 dB softer", ","),
    undo: {
      keys: ["Ctrl+Z"],
      help: "Undo",
      run: () => travel((now) => now - 1),
      enabled: () => state.file.position > 0,
    },
    redo: {
      keys: ["Ctrl+Shift+Z", "Ctrl+Y"],
      help: "Redo",
      run: () => travel((now) => now + 1),
      enabled: () => state.file.position < state.file.history.length - 1,
    },
  },
  Notes: {
    snap: toggle("snap", "Snap to the key", "Shift+K"),
    tune: shaping("tune", 1, "Tune to the key", "U"),
    drift: shaping("drift", 0.5, "Halve the drift", "Shift+U"),
    quantize: shaping("quantize", "grid", "Quantise", "Q"),
    harmonize: shaping("harmonize", "interval", "Add a voice", "Shift+H"),
    "less-vibrato": shaping("vibrato", 1 / 1.5, "Less vibrato", "["),
    "more-vibrato": shaping("vibrato", 1.5, "More vibrato", "]"),
    "no-vibrato": shaping("vibrato", 0, "Take the vibrato out"),
    "add-vibrato": shaping("add vibrato", 30, "Give them a new vibrato, of 30 cents"),
    "lower-formants": shaping("formants", -1, "Lower formants", "{"),
    "higher-formants": shaping("formants", 1, "Higher formants", "}"),
    correct: {
      keys: ["E"],
      help: "Correct what was heard",
      run: notes.toggleCorrecting,
      pressed: () => state.correcting,
    },
  },
  File: {
    open: { keys: ["Ctrl+O"], help: "Open another sound", run: openOpening },
    save: { keys: ["Ctrl+S"], help: "Save everything", run: () => (state.file.saved ? saveAgain() : openSaving()) },
    "save-as": { keys: ["Ctrl+Shift+S"], help: "Save as", run: () => openSaving() },
    export: { keys: ["Ctrl+E"], help: "Export", run: () => openSaving("sound") },
    "export-notes": { help: "Write these notes as MIDI, a score or a table", run: () => openSaving("notes") },
    recording: { help: "Choose the recording", run: () => nameRecording() },
    analyse: { keys: ["R"], help: "Analyse again", run: openAnalysing, needsRecording: true },
    script: { keys: ["Y"], help: "The edits as Python", run: showScript },
    help: { keys: ["?"], help: "This help", run: () => $("helping").showModal() },
  },
};

export const COMMANDS = Object.assign({}, ...Object.values(GROUPS));
