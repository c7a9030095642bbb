// Times and spots as people read them.

const UNITS = [["days", 86400], ["h", 3600], ["min", 60]];

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const clock = (date) => new Date(date).toLocaleTimeString();
export const point = ({ x, y }) => `${x.toFixed(2)}, ${y.toFixed(2)}`;

export function span(seconds) {
  const [unit, size] = UNITS.find(([, each]) => seconds >= 2 * each) ?? ["s", 1];
  return `${Math.round(seconds / size)} ${unit}`;
}

export function lateness({ due_in: left, late }) {
  if (left === undefined) return late ? "late" : "";
  return left >= 0 ? `due in ${span(left)}` : `late by ${span(-left)}`;
}
