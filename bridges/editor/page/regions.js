// Regions of time and frequency, as selection.py has them: each is [adds, start, end, low, high], and the last one that
// holds a point decides.

export const HIGHEST = 1e6; // Hz, and seconds, at which there is no edge
const ALL = [true, 0, HIGHEST, 0, HIGHEST];

export function isInside(regions, time, hertz) {
  return Boolean(
    regions.findLast(([, start, end, low, high]) => start <= time && time < end && low <= hertz && hertz < high)?.[0],
  );
}

/** With a box added, subtracted, or as a limit. No `regions` at all stand for everything. */
export function met(regions, mode, box) {
  if (mode === "new") return [[true, ...box]];
  const [start, end, low, high] = box;
  const around = [
    [0, start, 0, HIGHEST],
    [end, HIGHEST, 0, HIGHEST],
    [0, HIGHEST, 0, low],
    [0, HIGHEST, high, HIGHEST],
  ].filter(([a, b, c, d]) => a < b && c < d);
  const more = mode === "within" ? around.map((edges) => [false, ...edges]) : [[mode === "add", ...box]];
  return [...(regions.length ? regions : [ALL]), ...more];
}

export function inverted(regions) {
  const flipped = regions.map(([adds, ...edges]) => [!adds, ...edges]);
  if (String(regions[0]) !== String(ALL)) return [ALL, ...flipped];
  const first = flipped.findIndex(([adds]) => adds);
  return first < 0 ? [] : flipped.slice(first);
}

/** The boxes between all their edges that lie inside. Each says on which of its sides that ends. */
export function cellsOf(regions) {
  const [times, bands] = [1, 3].map((i) =>
    [...new Set(regions.flatMap((r) => [r[i], r[i + 1]]))].sort((a, b) => a - b),
  );
  const holds = (i, k) => i >= 0 && k >= 0 && isInside(regions, times[i], bands[k]);
  return times.flatMap((start, i) =>
    bands.flatMap((low, k) => {
      if (!holds(i, k)) return [];
      const open = [holds(i - 1, k), holds(i + 1, k), holds(i, k - 1), holds(i, k + 1)];
      return { start, end: times[i + 1], low, high: bands[k + 1], open };
    }),
  );
}

/** The box round them all, or null if nothing lies inside. */
export function boundsOf(regions) {
  const cells = cellsOf(regions);
  const most = (way, name) => way(...cells.map((cell) => cell[name]));
  return cells.length
    ? {
        start: most(Math.min, "start"),
        end: most(Math.max, "end"),
        low: most(Math.min, "low"),
        high: most(Math.max, "high"),
      }
    : null;
}
