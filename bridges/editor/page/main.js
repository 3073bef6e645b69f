// The entry. The modules that are only imported watch the state by themselves.

import "./navigation.js"; // first, since it limits the view that the others draw
import "./heard.js";
import "./picture.js";
import "./overlay.js";
import "./overview.js";
import "./panel.js";
import "./note-panel.js";
import { ask } from "./api.js";
import { connectControls } from "./controls.js";
import { adopt } from "./editing.js";
import { complain } from "./messages.js";
import { offerLeft, openOpening } from "./opening.js";
import { followPointer } from "./pointer.js";
import { followSending } from "./sending.js";
import { set, state } from "./state.js";
import { offerTransforms } from "./transforming.js";
import { work } from "./work.js";

async function start() {
  await adopt(await ask("state"));
  const light = matchMedia("(prefers-color-scheme: light)");
  (light.onchange = () => set({ light: light.matches }))();
  connectControls();
  followPointer();
  await offerTransforms();
  if (state.showing === "notes") set({ tab: "notes" });
  if (state.file.sending) followSending();
}

work("Opening", start)
  .then(offerLeft)
  .then(() => state.file.isBlank && openOpening())
  .catch(complain);
