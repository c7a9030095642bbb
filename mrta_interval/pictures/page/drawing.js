"use strict";
// Elements and number formats. Names reach the page only as text nodes, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (number) => DATA.colours[number % DATA.colours.length];

function append(parent, node, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function element(parent, tag, attributes = {}, text = "") {
  return append(parent, document.createElement(tag), attributes, text);
}

function shape(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(byId("stage").namespaceURI, tag);
  return append(parent, node, attributes, text);
}

/** Empty an svg element, give it a height, and return its width. */
function clear(svg, height) {
  svg.replaceChildren();
  svg.setAttribute("height", height);
  return svg.getBoundingClientRect().width;
}

/** Path data through points; a null lifts the pen. */
function polyline(points) {
  return points.map((at, i) => (at ? `${points[i - 1] ? "L" : "M"}${at}` : "")).join("");
}

/** The least of 1, 2, 5, 10, 20 and so on that is no smaller than the value. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

function amount(value) {
  if (value === null) return "unknown";
  const tidy = Math.abs(value) < 1e-12 ? 0 : value;
  return tidy.toLocaleString("en", { maximumSignificantDigits: 3 });
}

const count = (value) => value.toLocaleString("en");
const brief = (value) =>
  value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
const share = ({ messages, streaming }) =>
  streaming ? `${amount((100 * messages) / streaming)}%` : "–";
