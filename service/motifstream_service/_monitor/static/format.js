// A count arrives as text when it is exact, so that it may pass 2^53, and otherwise as a number.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const small = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const day = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", day: "numeric", month: "short" });

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;

export function count(value) {
  if (typeof value === "string") return whole.format(BigInt(value));
  return (value < 100 ? small : whole).format(value);
}

export function compact(value) {
  const number = Number(value);
  return number < 1e15 ? short.format(number) : number.toExponential(1).replace("+", "");
}

export const bounds = (low, high) => `${count(low)} – ${count(high)}`;

export const date = (ms) => day.format(ms);

export const fullDate = (ms) => `${date(ms)} ${new Date(ms).getUTCFullYear()}`;

// The time of day, down to the seconds or milliseconds only where `step` needs them.
export const clock = (ms, step = 1000) =>
  new Date(ms).toISOString().slice(11, step % 1000 ? 23 : step % MINUTE ? 19 : 16);

export const moment = (ms, step) => `${fullDate(ms)}, ${clock(ms, step)}`;
