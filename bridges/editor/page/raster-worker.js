// Runs raster.js off the page's thread. A message holds the sound and the flags only if they are new.

import { rasterize } from "./raster.js";
import { View } from "./view.js";

let sound, flags, octaves;

onmessage = async ({ data }) => {
  const began = performance.now();
  const view = new View(data.view);
  if (data.sound) [sound, octaves] = [data.sound, null];
  flags = data.flags ?? flags;
  if (view.log) octaves ??= sound.frequency.map((hertz) => view.warp(hertz));
  const image = await createImageBitmap(
    rasterize(sound, view.log ? octaves : sound.frequency, flags, view, data.style),
  );
  postMessage({ image, milliseconds: performance.now() - began }, [image]);
};
