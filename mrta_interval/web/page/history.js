// The tasks that have ended, the latest first.

import { poll, send } from "./api.js";
import { command } from "./commands.js";
import { $, Rows, setAttribute, setId } from "./rows.js";
import { clock, counted, span } from "./words.js";

const HISTORY_MS = 2000;

export function followHistory() {
  const rows = new Rows("finished", "finished-row");
  poll(() => !$("history-panel").hidden && "history", HISTORY_MS, ({ history }) => {
    rows.show(history.reverse(), ({ number }) => number, (row, entry) => {
      setAttribute(row, "class", entry.state);
      setId(row.children[0], entry.id);
      const { finished, waited, failures, reason, note } = entry;
      const remarks = [clock(finished), waited && `waited ${span(waited)}`, failures.length && counted(failures.length, "failure"), reason, note];
      return [null, entry.state, entry.robot ?? "", remarks.filter(Boolean).join("; ")];
    });
  });
  $("history").addEventListener("click", () => command(async () => (await send("GET", "history.csv")).blob(), (file) => {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "history.csv" });
    link.click();
    URL.revokeObjectURL(link.href);
    return "The history is downloaded.";
  }));
}
