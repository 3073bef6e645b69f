// Every command, in one table that feeds the buttons, the keys and the help.
// A row has `run`, and may have `keys`, `help`, `enabled`, `pressed`, and `needsRecording`.

import { openAnalysing } from "./analysing.js";
import { nameRecording, showScript } from "./dialogs.js";
import { $ } from "./dom.js";
import { copy, edit, paste, travel } from "./editing.js";
import { nameMarker } from "./markers.js";
import { fit, fitSelection, pan, setAxis, zoom } from "./navigation.js";
import { deleteNotes, hasChosen, mergeNotes, splitNote } from "./notes.js";
import { openOpening } from "./opening.js";
import { seek, toggleLoop, togglePlaying } from "./player.js";
import { abandon } from "./pointer.js";
import { openSaving, saveAgain } from "./saving.js";
import { invert, isEmpty, selectAll, selectNone, toggleNoise } from "./selection.js";
import { toggleSending } from "./sending.js";
import { set, state } from "./state.js";
import { endTrial } from "./transforming.js";

const ZOOM = 1.6;
const PAGE = 0.25; // of the view, for an arrow key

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
/** For the notes if some are chosen, and otherwise for the partials. */
const either = (onNotes, onPartials, help, ...keys) => ({
  keys,
  help,
  run: () => (hasChosen() ? onNotes() : onPartials()),
  enabled: () => hasChosen() || !isEmpty(),
});
const editing = (kind, amount, help, ...keys) => ({
  keys,
  help,
  run: () => edit(kind, amount),
  enabled: () => !isEmpty(),
});

export const GROUPS = {
  Look: {
    "zoom-in": { keys: ["+", "="], help: "Zoom in", run: () => zoom(ZOOM, ZOOM) },
    "zoom-out": { keys: ["-"], help: "Zoom out", run: () => zoom(1 / ZOOM, 1 / ZOOM) },
    earlier: { keys: ["←"], help: "Look earlier", run: () => pan(-PAGE * state.view.width, 0) },
    later: { keys: ["→"], help: "Look later", run: () => pan(PAGE * state.view.width, 0) },
    fit: { keys: ["F"], help: "Fit the whole sound", run: () => fit() },
    "fit-selection": { keys: ["Z"], help: "Zoom to the selection", run: fitSelection },
    "tool-pan": choice("tool", "pan", "Pan tool", "P"),
    axis: { keys: ["X"], help: "Log or linear axis", run: () => setAxis(!state.view.log) },
    "axis-log": { run: () => setAxis(true), pressed: () => state.view.log },
    "axis-linear": { run: () => setAxis(false), pressed: () => !state.view.log },
    spectrogram: toggle("spectrogram", "Spectrogram", "G"),
    "show-noise": toggle("noiseShown", "Noise and attacks", "Shift+N"),
    stereo: { ...toggle("stereo", "Colour by side", "W"), enabled: () => state.file.channels > 1 || state.stereo },
    ...Object.fromEntries(["edit", "transform", "notes"].map((tab) => [`tab-${tab}`, choice("tab", tab)])),
  },
  Listen: {
    play: { keys: ["Space"], help: "Play or stop", run: togglePlaying, pressed: () => state.playing },
    "source-everything": choice("source", "everything", "Hear everything", "1"),
    "source-selection": choice("source", "selection", "Hear the selection alone", "2"),
    "source-original": { ...choice("source", "original", "Hear the recording", "3"), needsRecording: true },
    "source-residual": { ...choice("source", "residual", "Hear the residual", "4"), needsRecording: true },
    "tool-scrub": choice("tool", "scrub", "Scrub tool", "S"),
    loop: { keys: ["O"], help: "Loop the selection or the view", run: toggleLoop, pressed: () => Boolean(state.loop) },
    follow: toggle("follow", "Follow the playhead", "Shift+F"),
    send: { run: toggleSending },
    rewind: { keys: ["Home"], help: "Back to the start", run: () => seek(0) },
  },
  Select: {
    "tool-box": choice("tool", "box", "Box tool", "B"),
    "tool-lasso": choice("tool", "lasso", "Lasso tool", "L"),
    "tool-region": choice("tool", "region", "Region tool, which cuts", "T"),
    "tool-harmonics": choice("tool", "harmonics", "Harmonics tool", "H"),
    all: { keys: ["Ctrl+A", "A"], help: "All, with the noise", run: selectAll },
    none: {
      keys: ["Escape"],
      help: "None",
      run: () => abandon() || (state.file.onTrial ? endTrial(false) : selectNone()),
    },
    invert: { keys: ["I"], help: "Invert", run: invert },
    noise: {
      keys: ["N"],
      help: "The noise and attacks, in or out",
      run: toggleNoise,
      pressed: () => state.selection.noise,
      enabled: () => state.file.hasNoise,
    },
    ...Object.fromEntries(["new", "add", "subtract", "within"].map((mode) => [`mode-${mode}`, choice("mode", mode)])),
  },
  Edit: {
    delete: either(deleteNotes, () => edit("delete"), "Delete the selection", "Delete", "Backspace"),
    cut: { keys: ["Ctrl+X"], help: "Cut", run: () => copy(true), enabled: () => !isEmpty() },
    copy: { keys: ["Ctrl+C"], help: "Copy", run: () => copy(false), enabled: () => !isEmpty() },
    paste: {
      keys: ["Ctrl+V"],
      help: "Paste at the cursor",
      run: paste,
      enabled: () => state.file.canPaste,
    },
    split: either(splitNote, () => edit("split", Number(state.cursor.toFixed(4))), "Split at the cursor", "C"),
    join: either(mergeNotes, () => edit("join"), "Join partials, or merge notes", "J"),
    "delete-notes": { run: deleteNotes, enabled: hasChosen },
    "split-note": { run: splitNote, enabled: hasChosen },
    "merge-notes": { run: mergeNotes, enabled: hasChosen },
    "tool-draw": choice("tool", "draw", "Draw tool", "D"),
    mark: { keys: ["M"], help: "Add a marker at the cursor", run: () => nameMarker() },
    apply: { run: () => endTrial(true) },
    discard: { run: () => endTrial(false) },
    keep: editing("keep", 0, "Keep only the selection", "K"),
    up: editing("transpose", 1, "Up a semitone", "↑"),
    down: editing("transpose", -1, "Down a semitone", "↓"),
    "octave-up": editing("transpose", 12, "Up an octave", "Shift+↑"),
    "octave-down": editing("transpose", -12, "Down an octave", "Shift+↓"),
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
  File: {
    open: { keys: ["Ctrl+O"], help: "Open another sound", run: openOpening },
    save: {
      keys: ["Ctrl+S"],
      help: "Save partials",
      run: () => (state.file.saved ? saveAgain() : openSaving("partials")),
    },
    "save-as": { keys: ["Ctrl+Shift+S"], help: "Save under another name", run: () => openSaving("partials") },
    export: { keys: ["Ctrl+E"], help: "Export sound, notes or a patch", run: () => openSaving("sound") },
    "export-notes": { run: () => openSaving("notes"), enabled: () => state.file.transcribed.length > 0 },
    recording: { run: () => nameRecording() },
    analyse: { keys: ["R"], help: "Analyse again", run: openAnalysing, needsRecording: true },
    script: { keys: ["Y"], help: "The edits as Python", run: showScript },
    help: { keys: ["?"], help: "This help", run: () => $("helping").showModal() },
  },
};

export const COMMANDS = Object.assign({}, ...Object.values(GROUPS));
