// The places, with who is in each and who waits, and the form that changes them.

import { ask } from "./api.js";
import { command, numberIn, onSubmit } from "./commands.js";
import { $, onButton, Rows, setAttribute } from "./rows.js";
import { point } from "./words.js";

const MOST_ROWS = 500;
const placePath = (name) => `places/${encodeURIComponent(name)}`;

export class PlaceList {
  #places = [];
  #rows = new Rows("places", "place-row");

  constructor() {
    onButton("places", (name, action) => {
      if (action === "change") this.fillIn(this.#places.find((place) => place.name === name));
      else if (confirm(`Remove the place ${name}?`)) command(() => ask("DELETE", placePath(name)), () => `${name} is removed.`);
    });
    // Or a charger whose name is typed would become a station.
    $("place").elements.place.addEventListener("change", ({ target }) => {
      const known = this.#places.find(({ name }) => name === target.value.trim());
      if (known) this.#fillTerms(known);
    });
    onSubmit("place", ({ place, x, y, kind, capacity }) => {
      const fields = { x: numberIn(x), y: numberIn(y), kind: kind.value, capacity: numberIn(capacity) ?? 0 };
      command(() => ask("PUT", placePath(place.value.trim()), fields), (stored) => {
        $("place").reset();
        return `${stored.name} is at ${point(stored)}.`;
      });
    });
  }

  update(places) {
    this.#places = places;
    this.#rows.show(places.slice(0, MOST_ROWS), ({ name }) => name, (row, place) => {
      const { name, kind, capacity, robots, waiting } = place;
      for (const button of row.querySelectorAll("button")) setAttribute(button, "aria-label", `${button.value} ${name}`);
      const inside = capacity && `${robots.length} of ${capacity} taken${robots.length ? ` by ${robots.join(", ")}` : ""}`;
      const queue = waiting.length && `${waiting.join(", ")} ${waiting.length > 1 ? "wait" : "waits"}`;
      return [name, [`${kind} at ${point(place)}`, inside, queue].filter(Boolean).join(" · ")];
    });
  }

  // A place, or a bare spot.
  fillIn(spot) {
    const { place, x, y } = $("place").elements;
    [x.value, y.value] = [spot.x, spot.y].map((metres) => (spot.name ? metres : metres.toFixed(2)));
    if (!spot.name) return;
    place.value = spot.name;
    this.#fillTerms(spot);
  }

  #fillTerms(place) {
    const { kind, capacity } = $("place").elements;
    [kind.value, capacity.value] = [place.kind, place.capacity || ""];
  }
}
