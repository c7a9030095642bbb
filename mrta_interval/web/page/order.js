// The form for a new order.

import { ask } from "./api.js";
import { command, numberIn, onSubmit, tellState } from "./commands.js";
import { $ } from "./rows.js";
import { point } from "./words.js";

const FIRST_STOPS = 2;

export class OrderForm {
  places = [];
  #draft = {}; #onAdded;

  constructor(onAdded) {
    this.#onAdded = onAdded;
    this.#clear();
    $("add-stop").addEventListener("click", () => this.#addStop().focus());
    onSubmit("order-panel", (fields) => this.#send(this.#read(fields), fields.task.value.trim(), () => this.#clear()));
  }

  addStopAt(spot) {
    const empty = [...$("new-stops").querySelectorAll("[name=where]")].find(({ value }) => !value);
    (empty ?? this.#addStop()).value = spot.name ?? point(spot);
  }

  orderVisit(spot) {
    this.#send(this.#where(spot.name ?? point(spot)), "", () => {});
  }

  #send(order, id, onStored) {
    // The same order keeps its id until it is acknowledged, so pressing again adds no second task.
    const terms = JSON.stringify(order);
    if (this.#draft.terms !== terms) this.#draft = { terms, id: `web-${Math.random().toString(36).slice(2, 9)}` };
    command(() => ask("POST", "tasks", { id: id || this.#draft.id, ...order }), (reply) => {
      this.#draft = {};
      onStored();
      this.#onAdded(reply.id);
      return `Stored. ${tellState(reply)}`;
    });
  }

  #read(fields) {
    const rows = [...$("new-stops").children].map((row) => [...row.querySelectorAll("input")]);
    const stops = rows.filter((inputs) => inputs.some(({ value }) => value.trim())).map(([where, action, duration]) => (
      { ...this.#where(where.value.trim()), action: action.value.trim() || null, duration: numberIn(duration) }
    ));
    return {
      stops,
      priority: numberIn(fields.priority) ?? 0,
      deadline: numberIn(fields.deadline, 60),
      after: fields.after.value.split(",").map((id) => id.trim()).filter(Boolean),
      robot: fields.robot.value.trim() || null,
      note: fields.note.value.trim(),
    };
  }

  #where(text) {
    const numbers = text.split(/[\s,;]+/).map(Number);
    const isPoint = numbers.length === 2 && numbers.every(Number.isFinite);
    return isPoint && !this.places.some(({ name }) => name === text) ? { x: numbers[0], y: numbers[1] } : { place: text };
  }

  #clear() {
    $("order-panel").reset();
    $("new-stops").replaceChildren();
    for (let count = 0; count < FIRST_STOPS; count++) this.#addStop();
  }

  #addStop() {
    return $("new-stops").appendChild($("new-stop").content.firstElementChild.cloneNode(true)).querySelector("input");
  }
}
