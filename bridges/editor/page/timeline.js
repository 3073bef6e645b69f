// Which moment of the recording each moment of the sound came from, as timeline.py has it.

function along(time, from, to) {
  if (from[0] > from.at(-1)) return along(time, from.toReversed(), to.toReversed());
  const i = from.findIndex((each) => each >= time);
  if (i < 1) return i ? to.at(-1) : to[0];
  return to[i - 1] + ((to[i] - to[i - 1]) * (time - from[i - 1])) / (from[i] - from[i - 1]);
}

export const toRecording = ({ now, then }, time) => along(time, now, then);
export const fromRecording = ({ now, then }, time) => along(time, then, now);
export const inOrder = (times) => times.toSorted((a, b) => a - b);

/** The same place in the music, after an edit. */
export function carried(time, before, after) {
  return JSON.stringify(before) === JSON.stringify(after) ? time : fromRecording(after, toRecording(before, time));
}
