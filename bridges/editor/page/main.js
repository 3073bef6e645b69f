// The entry. The modules that are only imported watch the state by themselves.

import "./navigation.js"; // first, since it makes the view that the others draw
import "./picture.js";
import "./overlay.js";
import "./panel.js";
import { ask } from "./api.js";
import { connectControls } from "./controls.js";
import { adopt } from "./editing.js";
import { complain } from "./messages.js";
import { followPointer } from "./pointer.js";
import { state } from "./state.js";
import { work } from "./work.js";

async function start() {
  await adopt(await ask("state"));
  connectControls();
  followPointer();
  addEventListener("beforeunload", (event) => state.file.unsaved && event.preventDefault());
}

work("Opening", start).catch(complain);
