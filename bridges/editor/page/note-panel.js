// The Notes tab: finding them, their key, their voices, and the fields that shape them.

import { $, element, onSubmit } from "./dom.js";
import { complain } from "./messages.js";
import { findNotes, setVoice, showNotes, toggleVoices } from "./note-editing.js";
import { inkOf, voicesOf } from "./notes.js";
import { chooseNotes } from "./selection.js";
import { set, state, watch } from "./state.js";
import { signed } from "./units.js";

const KEYS = [
  ..."C Db D Eb E F F# G Ab A Bb B".split(" ").map((tonic) => `${tonic} major`),
  ..."C C# D Eb E F F# G G# A Bb B".split(" ").map((tonic) => `${tonic} minor`),
];

function voiceChip(voice) {
  const toggle = (list, text, title) =>
    element(
      "button",
      { title, ariaLabel: title, ariaPressed: state[list].includes(voice), onclick: () => toggleVoices(list, [voice]) },
      text,
    );
  const choose = () => chooseNotes((number) => state.notes[number].voice === voice);
  const name = element("button", { title: `Select voice ${voice}`, onclick: choose }, `● ${voice}`);
  name.style.color = inkOf(voice);
  return element(
    "div",
    { className: "choice" },
    name,
    toggle("muted", "M", `Mute voice ${voice}`),
    toggle("soloed", "S", `Solo voice ${voice}`),
  );
}

function showVoices() {
  const voices = voicesOf(state.notes);
  $("voices").replaceChildren(...voices.map(voiceChip));
  const own = voicesOf(state.selection.notes.map((number) => state.notes[number]));
  const options = [...voices, (voices.at(-1) ?? -1) + 1].map((value) =>
    element("option", { value }, voices.includes(value) ? `Voice ${value}` : "A new voice"),
  );
  $("voice").replaceChildren(...options);
  $("voice").value = own.length === 1 ? own[0] : "";
  $("voice").disabled = !own.length;
}

function showKey() {
  const { file, notes, correcting } = state;
  $("key").options[0].textContent = `(${file.scale[0]})`;
  $("key").value = state.key;
  $("concert").checked = state.concert;
  $("concert").parentElement.title =
    `Put the lines at A = 440 Hz. The sound's own tuning is ${signed(Math.round(file.scale[1]))} cents.`;
  $("has-notes").hidden = !notes.length && !correcting;
  $("shaping").hidden = correcting;
  $("corrections").hidden = $("correcting").hidden = !correcting;
  $("finding").hidden = notes.length > 0 && !correcting;
  $("plot").classList.toggle("correcting", correcting);
}

$("key").append(
  element("option", { value: "" }),
  element("option", { value: "C chromatic" }, "Every semitone"),
  ...KEYS.map((key) => element("option", {}, key)),
);
$("key").onchange = () => set({ key: $("key").value });
$("concert").onchange = () => set({ concert: $("concert").checked });
$("voice").onchange = () => setVoice(Number($("voice").value));
onSubmit($("finding"), () =>
  findNotes()
    .then(() => state.notes.length && showNotes())
    .catch(complain),
);
watch(["notes", "selection", "muted", "soloed", "light"], showVoices);
watch(["file", "key", "concert", "correcting"], showKey);
