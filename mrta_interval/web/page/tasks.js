// The task list, and the explanation of the chosen task.

import { ask } from "./api.js";
import { $, Rows, setAttribute, setText } from "./rows.js";

const MOST_ROWS = 1000;
const KEY_STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: 1e9, Home: -1e9 };

export const isOpen = (task) => task.state !== "done" && task.state !== "cancelled";
export const taskPath = (id) => `tasks/${encodeURIComponent(id)}`;

export class TaskList {
  chosen = null;
  #tasks = []; #shown = []; #rowCount = 0; #standing = ""; #isAsking = false; #isOutdated = false;
  #rows = new Rows("tasks", "task-row");
  #candidates = new Rows("candidates", "candidate-row");
  #onChoice;

  constructor(onChoice) {
    this.#onChoice = onChoice;
    for (const filter of ["search", "shown"]) $(filter).addEventListener("input", () => this.#draw());
    $("ask-again").addEventListener("click", () => this.#explain());
    $("tasks").addEventListener("click", ({ target }) => {
      if (target.closest("li")) this.choose(target.closest("li").key);
    });
    $("tasks").addEventListener("keydown", (event) => this.#onKey(event));
  }

  // The robot that may have the chosen delivery's load on board.
  get carrier() {
    const task = this.#tasks.find(({ id }) => id === this.chosen);
    return task && "stop" in task && task.carries !== false ? task.robot : null;
  }

  update(tasks) {
    this.#tasks = tasks;
    this.#draw();
    const task = tasks.find(({ id }) => id === this.chosen);
    $("task-actions").hidden = !(task && isOpen(task));
    $("retry").hidden = !(task?.state === "blocked" || Object.keys(task?.failures ?? {}).length);
    // Each explanation costs the robots a message, so it is renewed only when the task has changed.
    const standing = task ? JSON.stringify([task.id, task.state, task.robot, task.failures]) : "";
    if (standing && standing !== this.#standing) this.#explain();
    this.#standing = standing;
  }

  choose(id) {
    if (id === this.chosen) return;
    this.chosen = id;
    setText($("why-title"), id);
    this.#tell("Asking the robots…");
    this.update(this.#tasks);
    this.#reveal(this.#rows.get(id));
    this.#onChoice(id);
  }

  // Not scrollIntoView, which would also move the page away from the map.
  #reveal(row) {
    if (!row) return;
    const list = $("tasks"), box = list.getBoundingClientRect(), own = row.getBoundingClientRect();
    list.scrollTop += Math.min(own.top - box.top, 0) + Math.max(own.bottom - box.bottom, 0);
  }

  #onKey(event) {
    if (!(event.key in KEY_STEPS) || !this.#shown.length) return;
    event.preventDefault();
    const wanted = this.#shown.findIndex(({ id }) => id === this.chosen) + KEY_STEPS[event.key];
    this.choose(this.#shown[Math.min(Math.max(wanted, 0), this.#shown.length - 1)].id);
  }

  #draw() {
    const states = $("shown").value.split(" "), words = $("search").value.toLowerCase();
    const fits = (task) => searchText(task).includes(words);
    const found = this.#tasks.filter((task) => states.includes(task.state) && fits(task));
    if (states.includes("done")) found.reverse();
    this.#shown = found.slice(0, MOST_ROWS);
    this.#rows.show(this.#shown, ({ id }) => id, (row, task) => {
      row.id ||= `task-${this.#rowCount++}`;
      setAttribute(row, "class", task.state);
      setAttribute(row, "aria-selected", String(task.id === this.chosen));
      return [task.id, task.state, task.robot ?? "", [task.late && "late", task.reason].filter(Boolean).join("; ")];
    });
    setAttribute($("tasks"), "aria-activedescendant", this.#rows.get(this.chosen)?.id ?? "");
    const more = found.length - MOST_ROWS;
    setText($("tasks-note"), more > 0 ? `and ${more} more: search for them` : found.length ? "" : "None.");
  }

  // One question at a time, however fast the arrow keys go.
  async #explain() {
    this.#isOutdated = true;
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#isOutdated) {
      this.#isOutdated = false;
      const id = this.chosen;
      const told = await ask("GET", `${taskPath(id)}/explanation`).catch((error) => error);
      if (id !== this.chosen) continue;
      if (told instanceof Error) this.#tell(`No explanation: ${told.message}.`);
      else this.#tell(`It is ${told.state}: ${told.reason}.`, told);
    }
    this.#isAsking = false;
  }

  #tell(sentence, told) {
    setText($("why"), sentence);
    this.#candidates.show(told?.candidates ?? [], ({ robot }) => robot, (_, candidate) => [
      candidate.robot,
      "cost" in candidate ? `cost ${candidate.cost.toFixed(2)}` : "ruled out",
      candidate.excluded ?? prospect(candidate, candidate.robot === told.robot) + partsText(candidate),
    ]);
    const estimates = told?.exact ? "" : " In a team this large the margins are estimates.";
    setText($("why-note"), told ? `As of ${new Date().toLocaleTimeString()}.${estimates}` : "");
  }
}

function searchText({ id, robot, state, late, stops = [] }) {
  return [id, robot, state, late && "late", ...stops.map(({ place }) => place)].filter(Boolean).join(" ").toLowerCase();
}

function partsText(candidate) {
  if (!candidate.waiting && !candidate.lateness) return "";
  const parts = ["driving", "waiting", "lateness"].filter((part) => candidate[part]);
  return ` (${parts.map((part) => `${part} ${candidate[part].toFixed(1)}`).join(", ")})`;
}

function prospect({ margin, cost }, isHolder) {
  if (margin === "inf") return isHolder ? "keeps it at any cost" : "is needed for another task";
  if (margin === 0) return isHolder ? "has it, with no lead" : "would do as well or better";
  if (!isHolder && margin > cost && cost >= 0) return `misses it by ${margin.toFixed(2)}, which is more than that`;
  return `${isHolder ? "loses it if that rises" : "gets it if that falls"} by ${margin.toFixed(2)}`;
}
