// Lists that change only where their data has, which keeps focus and scrolling in place.
// Everything is written as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

const ID_TAIL = 8;

export function setId(element, id) {
  const letters = [...id];
  setText(element.children[0], letters.slice(0, -ID_TAIL).join(""));
  setText(element.children[1], letters.slice(-ID_TAIL).join(""));
  setAttribute(element, "title", id);
}

// Calls `act` with the row's key and the button's value.
export function onButton(list, act) {
  $(list).addEventListener("click", ({ target }) => {
    if (target.matches("button")) act(target.closest("li").key, target.value);
  });
}

export class Rows {
  #list; #template; #rows = new Map();

  constructor(list, template) {
    this.#list = $(list);
    this.#template = $(template).content.firstElementChild;
  }

  get(key) {
    return this.#rows.get(key);
  }

  showTexts(texts) {
    this.show([...new Set(texts)], String, (_, text) => [text]);
  }

  showOptions(things) {
    this.show(things, ({ name }) => name, (option, { name }) => {
      setAttribute(option, "value", name);
      return [];
    });
  }

  // `fill` gets a row and its item, and returns the texts of the row's cells, or null to leave one.
  show(items, keyOf, fill) {
    const before = this.#rows;
    this.#rows = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item))]));
    for (const [key, row] of before) if (!this.#rows.has(key)) row.remove();
    let next = this.#list.firstElementChild;
    for (const item of items) {
      const key = keyOf(item), row = this.#rows.get(key) ?? this.#template.cloneNode(true);
      this.#rows.set(key, row);
      row.key = key;
      fill(row, item).forEach((text, cell) => text === null || setText(row.children[cell], text));
      if (row === next) next = row.nextElementSibling;
      else this.#list.insertBefore(row, next);
    }
  }
}
