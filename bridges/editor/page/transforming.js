// The command line's transforms, the slider for the strongest partials, and morphing.
// Each is first tried: it can be seen and heard, and gives way to the next try, until it is applied or discarded.

import { ask } from "./api.js";
import { $, colour, element, freshContext, offer, onSubmit } from "./dom.js";
import { change } from "./editing.js";
import { complain } from "./messages.js";
import { withNotes } from "./note-editing.js";
import { togglePlaying } from "./player.js";
import { encode, isEmpty, selectedSpan } from "./selection.js";
import { set, state, watch } from "./state.js";
import { clamp } from "./units.js";

const FILES = { scala: "a .scl file", follow: "a MIDI file" }; // the steps that take a file, and no open sound
const CURVE = 33; // points of a morph's curve
const { step: chooser, text, other } = $("transforming").elements;

let steps = [];
let waiting = null; // the try that is next in turn, which a newer one replaces
let curve = null;
let tried = null; // which control made the trial: "step", "strongest" or "morph"

const titled = (name) => name[0].toUpperCase() + name.slice(1).replace(/[-_]/g, " ");

/** What is tried is heard, whatever was heard before. */
function attempt(control, request, fields) {
  const isQueued = waiting?.control === control;
  const mine = Object.assign(isQueued ? waiting : (waiting = { control }), { fields });
  if (isQueued) return mine.done;
  const latest = () => {
    if (waiting === mine) waiting = null;
    return mine.fields();
  };
  const heard = () => {
    tried = control;
    if (state.source !== "selection" || isEmpty()) set({ source: "everything" });
    return true;
  };
  return (mine.done = change("Trying", request, latest).then(heard, complain).finally(resetIdle));
}

/** A slider shows the trial that it made, and nothing else. */
function resetIdle() {
  if (waiting) return;
  const holds = (control) => state.file.onTrial && tried === control;
  if (!holds("strongest")) [$("strongest").value, $("strongest-shown").textContent] = [$("strongest").max, "all"];
  if (!holds("morph")) [$("morph").value, curve] = [0, null];
  drawCurve();
}

export const endTrial = (keep) => change("Editing", "end_trial", () => ({ keep })).catch(complain);

function offerOthers(select) {
  const { open, index } = state.file;
  const chosen = select.value;
  select.replaceChildren(...open.flatMap((name, value) => (value === index ? [] : element("option", { value }, name))));
  if ([...select.options].some(({ value }) => value === chosen)) select.value = chosen;
  select.disabled = !select.length;
  if (!select.length) select.append(element("option", { value: "" }, "Open another sound first"));
}

async function showStep() {
  const { name, takes, help, example, modifiers } = steps[chooser.selectedIndex];
  $("step-help").textContent = help.replace(/; with --.*/, ".");
  $("takes").textContent = takes?.toLowerCase() ?? "";
  text.value = example;
  text.parentElement.hidden = !takes || takes === "FILE";
  other.hidden = takes !== "FILE";
  $("modifiers").replaceChildren(
    ...Object.entries(modifiers).map(([key, [usual, title]]) => {
      const isFlag = typeof usual === "boolean";
      const look = isFlag
        ? { type: "checkbox", checked: usual }
        : { value: usual ?? "", placeholder: key === "kbm" ? "none" : "auto" };
      const parts = [titled(key), element("input", { name: key, ...look })];
      return element("label", { className: isFlag ? "minor" : "unit", title }, ...(isFlag ? parts.reverse() : parts));
    }),
  );
  if (name in FILES) offer(other, (await ask("files"))[name]).disabled = false;
  else offerOthers(other);
}

function showScope() {
  const [span, { notes }] = [selectedSpan(), state.selection];
  $("scope").textContent = isEmpty()
    ? "On the whole sound."
    : notes.length
      ? "On the selected notes."
      : `On the selection. Times count from its start, at ${(span?.[0] ?? 0).toFixed(2)} s.`;
}

onSubmit($("transforming"), async (controls) => {
  const { name, takes, modifiers, needsNotes } = steps[chooser.selectedIndex];
  if (takes === "FILE" && !other.value) {
    return complain(
      new Error(name in FILES ? `Put ${FILES[name]} in the editor's folder first.` : "Open another sound first."),
    );
  }
  const values = Object.keys(modifiers).map((key) => [
    key,
    controls[key][controls[key].type === "checkbox" ? "checked" : "value"],
  ]);
  const fields = { name, text: (takes === "FILE" ? other : text).value, modifiers: Object.fromEntries(values) };
  if (needsNotes && !(await withNotes().catch(complain))) return;
  const worked = await attempt("step", "transform", () => ({ ...fields, selection: encode(state.selection) }));
  if (worked && !state.playing) togglePlaying();
});

$("strongest").oninput = () => {
  const count = Math.round(2 ** $("strongest").valueAsNumber);
  const isAll = $("strongest").value === $("strongest").max;
  $("strongest-shown").textContent = isAll ? "all" : count;
  if (isAll) endTrial(false);
  else
    attempt("strongest", "transform", () => ({
      name: "select-strongest",
      text: String(count),
      modifiers: {},
      selection: null,
    }));
};

function drawCurve() {
  const [context, { clientWidth: width, clientHeight: height }] = [freshContext($("curve")), $("curve")];
  const values = curve ?? Array(CURVE).fill($("morph").valueAsNumber);
  const points = values.map((value, i) => [(i * width) / (CURVE - 1), 2 + (1 - value) * (height - 4)]);
  Object.assign(context, { strokeStyle: colour("accent"), lineWidth: 2 }).stroke(new Path2D(`M${points.join(" ")}`));
}

function morph() {
  const amount = () =>
    curve?.map((value, i) => [(i * state.file.untriedDuration) / (CURVE - 1), value]) ?? $("morph").valueAsNumber;
  attempt("morph", "morph", () => ({ index: Number($("partner").value), amount: amount() }));
}

$("partner").onchange = () => state.file.onTrial && tried === "morph" && morph();
$("morph").oninput = () => {
  curve = null;
  drawCurve();
  morph();
};
$("curve").onpointerdown = (event) => {
  if ($("partner").disabled) return;
  const isFirst = !curve; // and so its ends are held
  curve ??= Array(CURVE);
  let last = null;
  const drawTo = ({ offsetX, offsetY }) => {
    const i = clamp(Math.round(((CURVE - 1) * offsetX) / $("curve").clientWidth), 0, CURVE - 1);
    const value = clamp(1 - offsetY / $("curve").clientHeight, 0, 1);
    const [from, before] = last ?? [i, value];
    for (let k = Math.min(from, i); k <= Math.max(from, i); k++) {
      curve[k] = from === i ? value : before + ((value - before) * (k - from)) / (i - from);
    }
    if (isFirst) curve.fill(value, ...(!last ? [] : i > from ? [i] : i < from ? [0, i] : [i, i]));
    last = [i, value];
    drawCurve();
  };
  drawTo(event);
  $("curve").setPointerCapture(event.pointerId);
  $("curve").onpointermove = drawTo;
};
$("curve").onpointerup = () => {
  if (!$("curve").onpointermove) return;
  $("curve").onpointermove = null;
  morph();
};

export async function offerTransforms() {
  ({ steps } = await ask("transforms"));
  chooser.replaceChildren(...steps.map(({ name }) => element("option", { value: name }, titled(name))));
  chooser.onchange = () => showStep().catch(complain);
  await showStep();
}

watch(["file"], () => {
  const { onTrial, history, position } = state.file;
  $("trial").hidden = !onTrial;
  $("tried").textContent = history[position].title;
  offerOthers($("partner"));
  $("morph").disabled = $("partner").disabled;
  if (!(chooser.value in FILES)) offerOthers(other);
  if (!onTrial) resetIdle();
});
watch(["selection"], showScope);
watch(["tab", "light"], () => requestAnimationFrame(drawCurve));
