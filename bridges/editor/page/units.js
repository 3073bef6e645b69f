// Musicians' units, and how they are written.

const NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const FLATS = ["C", "D♭", "D", "E♭", "E", "F", "G♭", "G", "A♭", "A", "B♭", "B"];

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const decibels = (amplitude) => 20 * Math.log10(Math.max(amplitude, 1e-20));
export const keyOf = (hertz) => 69 + 12 * Math.log2(hertz / 440);
export const hertzOf = (key) => 440 * 2 ** ((key - 69) / 12);
export const keyName = (key, isFlat = false) => `${(isFlat ? FLATS : NAMES)[key % 12]}${Math.floor(key / 12) - 1}`;
export const isBlack = (key) => NAMES[key % 12].length > 1;
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const signed = (number) => `${number < 0 ? "−" : "+"}${Math.abs(number)}`;
export const levelText = (db, digits = 0) => `${db.toFixed(digits).replace("-", "−")} dB`;

/** The gain of A-weighting, but for a constant. */
export function audibility(hertz) {
  const [low, middle, upper, high] = [20.6, 107.7, 737.9, 12194].map((corner) => hertz ** 2 + corner ** 2);
  return (12194 ** 2 * hertz ** 4) / (low * high * Math.sqrt(middle * upper));
}

export function pitchText(hertz) {
  const exact = keyOf(hertz);
  const key = Math.round(exact);
  const note = key >= 12 ? `${keyName(key)} ${signed(Math.round(100 * (exact - key)))}¢   ` : "";
  return `${note}${hertz.toFixed(1)} Hz`;
}

export function clockText(seconds, digits = 2) {
  const rounded = Number(seconds.toFixed(digits));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}
