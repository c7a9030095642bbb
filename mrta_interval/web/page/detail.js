// The chosen task: its stops, times and failures, and what can be done about it.

import { ask, poll, pollNow, taskPath } from "./api.js";
import { command, numberIn, onSubmit, tellState } from "./commands.js";
import { Explanation } from "./explanation.js";
import { $, Rows, setAttribute, setText } from "./rows.js";
import { isOpen, LIST_MS } from "./tasks.js";
import { clock, counted, lateness, point, span } from "./words.js";

const MINUTE = 60;

export class TaskDetail {
  #id = null; #task = null; #standing = ""; #typed = new Set();
  #explanation = new Explanation();
  #stops = new Rows("stops", "text-row");
  #facts = new Rows("facts", "text-row");

  constructor(onTask) {
    poll(() => this.#id && taskPath(this.#id), LIST_MS, (task) => {
      this.#show(task);
      onTask(task);
    });
    const send = (method, path, body) => command(() => ask(method, taskPath(this.#id) + path, body), tellState);
    const actions = {
      "ask-again": () => this.#explanation.ask(this.#id),
      "retry": () => send("POST", "/retry"),
      "go-ahead": () => send("PATCH", "", { after: null }),
      "skip": () => this.#mayEnd("skip this run") && send("POST", "/skip", { run: this.#task.runs }),
      "cancel": () => this.#mayEnd("cancel") && send("DELETE", ""),
    };
    for (const [id, act] of Object.entries(actions)) $(id).addEventListener("click", act);
    $("edit").addEventListener("input", ({ target }) => this.#typed.add(target.name));
    onSubmit("edit", (fields) => this.#save(fields));
  }

  choose(id) {
    if (id === this.#id) return;
    [this.#id, this.#task, this.#standing] = [id, null, ""];
    this.#typed.clear();
    setText($("why-title"), id);
    // Until it has been heard of, no button may act on what is known of another task.
    $("task-actions").hidden = $("edit").hidden = true;
    pollNow();
  }

  #show(task) {
    this.#task = task;
    $("task-actions").hidden = $("edit").hidden = !isOpen(task);
    $("go-ahead").hidden = !(task.after && task.state === "blocked");
    $("retry").hidden = !((task.state === "blocked" && "stop" in task) || Object.keys(task.failures).length);
    $("skip").hidden = !("runs" in task);
    this.#showStops(task);
    this.#facts.showTexts(facts(task));
    this.#fillForm(task);
    // Each explanation costs the robots a message, so it is renewed only when the task has changed.
    const reason = task.reason.replace(/\d+ s/, "");
    const standing = JSON.stringify([task.state, task.robot, task.failures, task.priority, task.pinned, reason]);
    if (standing !== this.#standing) this.#explanation.ask(task.id);
    this.#standing = standing;
  }

  #showStops(task) {
    const next = task.state === "done" ? Infinity : task.stop ?? -1;
    this.#stops.show([...(task.stops ?? [task]).entries()], ([index]) => index, (row, [index, stop]) => {
      setAttribute(row, "class", index < next ? "past" : index === next ? "next" : "");
      return [[stop.place || point(stop), stop.action, stop.duration && span(stop.duration)].filter(Boolean).join(" · ")];
    });
  }

  // A field that the operator is typing in is left alone.
  #fillForm(task) {
    const minutes = (seconds) => (seconds === undefined ? "" : Math.max(Math.round(seconds / 6) / 10, 0));
    const values = {
      priority: task.priority,
      deadline: minutes(task.daily_at ? task.deadline : task.due_in),
      not_before: minutes(task.starts_in),
      robot: task.pinned ?? "",
      note: task.note ?? "",
    };
    for (const [name, value] of Object.entries(values)) {
      const field = $("edit").elements[name];
      if (!this.#typed.has(name) && field !== document.activeElement) field.value = value;
    }
  }

  #save(fields) {
    const read = (field) => (field.type === "number" ? numberIn(field, field.name === "priority" ? 1 : MINUTE) : field.value.trim() || null);
    const changes = Object.fromEntries([...this.#typed].map((name) => [name, read(fields[name])]));
    if (!this.#typed.size) return;
    command(() => ask("PATCH", taskPath(this.#id), changes), ({ id }) => {
      this.#typed.clear();
      return `${id} is changed.`;
    });
  }

  #mayEnd(how) {
    const { id, robot, carries } = this.#task;
    // A robot that is on its way may have picked up by the time that the request arrives.
    const isDelivery = this.#task.stops?.length > 1 && carries !== false;
    return !(isDelivery && robot) || confirm(`${robot} may have the load of ${id} on board. If so, somebody has to take it off. Really ${how}?`);
  }
}

function facts(task) {
  const { timeline } = task;
  const times = ["added", "assigned", "begun"].filter((name) => timeline[name]).map((name) => `${name} at ${clock(timeline[name])}`);
  const daily = task.daily_at && `${task.days?.join(", ") ?? "daily"} at ${task.daily_at.join(", ")} ${task.time_zone ?? ""}`.trim();
  const schedule = daily || (task.every && `every ${span(task.every)}`);
  return [
    [...times, lateness(task)].filter(Boolean).join(" · "),
    schedule && `Runs ${schedule}; ${counted(task.runs, "run")} so far`,
    task.after && `Comes after ${task.after.join(", ")}`,
    task.requires.length && `Needs ${task.requires.join(", ")}`,
    !isOpen(task) && task.note && `Note: ${task.note}`,
    ...timeline.failures.map(({ robot, reason }) => `${robot} failed: ${reason}`),
  ].filter(Boolean);
}
