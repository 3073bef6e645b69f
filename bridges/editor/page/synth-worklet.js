// The page's own synthesiser, for what must follow the hand: scrubbing, and changes of speed or pitch.
// It is told, in messages or in its options: the `sound` and its `layers`; what to `play`, or null; the `speed`; the
// `ratio` of transposition; and the `target` of a hand that holds the playhead.

import { Hiss } from "./hiss.js";
import { isInside } from "./regions.js";
import { phaseAt, valueAt } from "./sound.js";

const TURN = 2 * Math.PI;
const BUCKET = 0.25; // seconds in each list of the partials that sound
const EASE = 0.35; // the share of the way that a held playhead, or a fade, goes in one block
const SILENT = 1e-5;
const REPORT = 4; // blocks between reports of the position

function bucketsOf({ count, birth, death }) {
  const buckets = [];
  for (let i = 0; i < count; i++) {
    for (let k = Math.max(Math.floor(birth[i] / BUCKET), 0); k <= death[i] / BUCKET; k++) (buckets[k] ??= []).push(i);
  }
  return buckets;
}

class Synth extends AudioWorkletProcessor {
  constructor({ processorOptions }) {
    super();
    Object.assign(this, { speed: 1, ratio: 1, fader: 0, peak: 1, blocks: 0, voices: [], bursts: [], hiss: new Hiss() });
    this.port.onmessage = ({ data }) => this.obey(data);
    this.obey(processorOptions ?? {});
  }

  obey({ play, ...rest }) {
    Object.assign(this, rest);
    if (rest.sound) {
      const { count } = rest.sound;
      Object.assign(this, { buckets: bucketsOf(rest.sound), voices: [], playing: false, fader: 0, peak: 1 });
      Object.assign(this, { phases: new Float64Array(count), levels: new Float32Array(count) });
      this.seen = new Uint32Array(count); // the last block in which each partial was played
    }
    if (play !== undefined) this.playing = Boolean(play);
    if (play) Object.assign(this, { what: play, position: play.start, target: play.held ? play.start : null });
  }

  process(_, [sides]) {
    if (!this.playing && !this.fader) return true;
    const { what, position: from, target } = this;
    let to = target === null ? from + (this.speed * sides[0].length) / sampleRate : from + EASE * (target - from);
    if (target === null && to >= what.end) what.loop ? (to = what.loop[0]) : (this.playing = false);
    const goal = this.fader + EASE * (this.playing - this.fader);
    this.fader = goal < 1e-3 ? 0 : goal > 0.999 ? 1 : goal;
    this.blocks++;

    this.addSines(sides, from, to);
    if (what.noise) this.addNoise(sides, from, to);
    for (const side of sides) for (const sample of side) this.peak = Math.max(this.peak, Math.abs(sample));
    if (this.peak > 1) for (const side of sides) for (let n = 0; n < side.length; n++) side[n] /= this.peak;
    this.position = to;
    if (this.blocks % REPORT === 0 || !this.playing) {
      this.port.postMessage({ id: what.id, position: to, ended: !this.playing });
    }
    return true;
  }

  isHeard(time, hertz) {
    const { regions } = this.what;
    return !regions?.length || isInside(regions, time, hertz);
  }

  /** At its own speed and pitch a partial follows its recorded phases, and otherwise its frequencies. */
  addSines([left, right], from, to) {
    const { sound, phases, levels, seen, what, ratio } = this;
    const { length } = left;
    const isNatural = this.target === null && this.speed === 1 && ratio === 1 && to > from;
    const voices = [];
    for (const list of [this.voices, this.buckets[Math.floor(to / BUCKET)] ?? []]) {
      for (const i of list) {
        const isAlive = sound.birth[i] <= to && to <= sound.death[i] && (what.flags?.[i] ?? true);
        if (seen[i] === this.blocks || !(isAlive || levels[i])) continue;
        seen[i] = this.blocks;
        const hertz = valueAt(sound, sound.frequency, i, to > from ? (from + to) / 2 : to);
        const sounds = isAlive && ratio * hertz < sampleRate / 2 && this.isHeard(to, hertz);
        let goal = sounds ? this.fader * valueAt(sound, sound.amplitude, i, to) : 0;
        if (this.target !== null && this.fader) goal = levels[i] + EASE * (goal - levels[i]);
        if (goal < SILENT) goal = 0;
        if (!goal && !levels[i]) continue;
        if (!levels[i]) phases[i] = phaseAt(sound, i, from);
        let advance = (TURN * ratio * hertz * length) / sampleRate;
        if (isNatural) {
          const miss = phaseAt(sound, i, to) - phaseAt(sound, i, from) - advance;
          advance += miss - TURN * Math.round(miss / TURN);
        }
        addSine(sound.channel[i] % 2 ? right : left, phases[i], advance / length, levels[i], goal);
        [phases[i], levels[i]] = [(phases[i] + advance) % TURN, goal];
        if (goal) voices.push(i);
      }
    }
    this.voices = voices;
    if (sound.channels === 1) right.set(left);
  }

  addNoise(sides, from, to) {
    const { layers, ratio, fader } = this;
    const isHeard = (hertz) => this.isHeard(to, hertz);
    this.hiss.add(sides, layers, to, { ratio, gain: fader, isMono: this.sound.channels === 1, isHeard });
    for (const attack of to > from ? layers.attacks : []) {
      const starts = from <= Math.max(attack.start, 0) && attack.start < to;
      if (starts && this.isHeard(to, this.what.regions?.[0]?.[3])) this.bursts.push({ ...attack, place: 0 });
    }
    for (const burst of this.bursts) {
      const { samples, gains } = burst;
      for (let n = 0; n < sides[0].length && burst.place < samples.length - 1; n++) {
        const whole = Math.floor(burst.place);
        const sample = fader * (samples[whole] + (burst.place - whole) * (samples[whole + 1] - samples[whole]));
        sides[0][n] += gains[0] * sample;
        sides[1][n] += gains[1] * sample;
        burst.place += (ratio * burst.rate) / sampleRate;
      }
    }
    this.bursts = this.bursts.filter(({ place, samples }) => fader && place < samples.length - 1);
  }
}

/** Each sample of a cosine follows from the two before it. */
function addSine(samples, phase, step, level, goal) {
  const [twice, rise] = [2 * Math.cos(step), (goal - level) / samples.length];
  let now = Math.cos(phase);
  let last = Math.cos(phase - step);
  for (let n = 0; n < samples.length; n++) {
    samples[n] += (level + n * rise) * now;
    const next = twice * now - last;
    last = now;
    now = next;
  }
}

registerProcessor("synth", Synth);
