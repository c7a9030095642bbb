// The list of tasks. The allocator searches and sorts, and sends only its top.

import { poll, pollNow } from "./api.js";
import { $, Rows, setAttribute, setId, setText } from "./rows.js";
import { lateness } from "./words.js";

export const LIST_MS = 1000;
const MOST_ROWS = 300;
const KEY_STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: 1e9, Home: -1e9 };

const pathFor = (state, sort, search) => `tasks?${new URLSearchParams({ state, sort, limit: MOST_ROWS, ...search && { search } })}`;
const OVERVIEW = pathFor("open", "state", "");

export const isOpen = (task) => task.state !== "done" && task.state !== "cancelled";

export class TaskList {
  #page = { tasks: [], total: 0 }; #chosen = null; #rowCount = 0;
  #rows = new Rows("tasks", "task-row");

  // `onOverview` gets the open tasks, whatever the list is narrowed to.
  constructor(onChoice, onOverview) {
    const wanted = () => pathFor($("shown").value, $("sort").value, $("search").value.trim());
    for (const filter of ["search", "shown", "sort"]) $(filter).addEventListener("input", pollNow);
    poll(() => OVERVIEW, LIST_MS, (page) => {
      onOverview(page.tasks);
      if (wanted() === OVERVIEW) this.#draw(page);
    });
    poll(() => wanted() !== OVERVIEW && wanted(), LIST_MS, (page) => this.#draw(page));
    $("tasks").addEventListener("click", ({ target }) => {
      if (target.closest("li")) onChoice(target.closest("li").key);
    });
    $("tasks").addEventListener("keydown", (event) => {
      const { tasks } = this.#page;
      if (!(event.key in KEY_STEPS) || !tasks.length) return;
      event.preventDefault();
      const index = tasks.findIndex(({ id }) => id === this.#chosen) + KEY_STEPS[event.key];
      onChoice(tasks[Math.min(Math.max(index, 0), tasks.length - 1)].id);
    });
  }

  // Not with scrollIntoView, which would also move the page away from the map.
  mark(id) {
    this.#chosen = id;
    this.#draw(this.#page);
    const list = $("tasks"), box = list.getBoundingClientRect(), own = this.#rows.get(id)?.getBoundingClientRect() ?? box;
    list.scrollTop += Math.min(own.top - box.top, 0) + Math.max(own.bottom - box.bottom, 0);
  }

  #draw(page) {
    this.#page = page;
    this.#rows.show(page.tasks, ({ id }) => id, (row, task) => {
      row.id ||= `task-${this.#rowCount++}`;
      setAttribute(row, "class", task.state + (task.late ? " late" : ""));
      setAttribute(row, "aria-selected", String(task.id === this.#chosen));
      setId(row.children[0], task.id);
      const route = task.stops?.map(({ place }) => place).filter(Boolean).join(" → ");
      const remarks = [task.priority && `priority ${task.priority}`, lateness(task), task.reason || route];
      return [null, task.state, task.robot ?? "", remarks.filter(Boolean).join("; ")];
    });
    setAttribute($("tasks"), "aria-activedescendant", this.#rows.get(this.#chosen)?.id ?? "");
    const more = page.total - page.tasks.length;
    setText($("tasks-note"), more > 0 ? `and ${more} more: search for them` : page.total ? "" : "None.");
  }
}
