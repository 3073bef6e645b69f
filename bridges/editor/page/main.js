// The entry. The modules that are only imported watch the state by themselves.

import "./navigation.js"; // first, since it makes the view that the others draw
import "./picture.js";
import "./overlay.js";
import "./overview.js";
import "./panel.js";
import { ask } from "./api.js";
import { connectControls } from "./controls.js";
import { adopt } from "./editing.js";
import { complain } from "./messages.js";
import { openOpening } from "./opening.js";
import { followPointer } from "./pointer.js";
import { set, state } from "./state.js";
import { offerTransforms } from "./transforming.js";
import { work } from "./work.js";

async function start() {
  await adopt(await ask("state"));
  const light = matchMedia("(prefers-color-scheme: light)");
  (light.onchange = () => set({ light: light.matches }))();
  connectControls();
  followPointer();
  addEventListener("beforeunload", (event) => state.file.anyUnsaved && event.preventDefault());
  await offerTransforms();
  if (state.file.isBlank) await openOpening();
}

work("Opening", start).catch(complain);
