// Numbers and times as text. Times are Unix times, shown in the browser's time zone.

export function duration(seconds) {
  const minutes = Math.floor(Math.round(seconds) / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${Math.round(seconds) % 60} s` : `${Math.round(seconds)} s`;
}

export const distance = (metres) =>
  metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(metres < 1e4 ? 2 : 1)} km`;

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const joined = (words) => new Intl.ListFormat("en-GB").format(words);

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

export function dateAndTime(time) {
  const date = new Date(1000 * time), year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString("en-GB", { weekday: "short", day: "numeric", month: "short", year, hour: "2-digit", minute: "2-digit" });
}

export const period = (start, end) =>
  [start && `from ${dateAndTime(start)}`, end && `until ${dateAndTime(end)}`].filter(Boolean).join(" ");

// These two convert between a time and the value of a `datetime-local` input.
export const timeOfInput = (input) => (input.value ? new Date(input.value) / 1000 : null);

export function inputOfTime(time) {
  const offset = 60 * new Date(1000 * time).getTimezoneOffset();
  return time ? new Date(1000 * (time - offset)).toISOString().slice(0, 16) : "";
}
