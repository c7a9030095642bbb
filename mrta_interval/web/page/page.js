// Joins the parts of the page, and carries out the operator's commands.

import { ask, poll, send } from "./api.js";
import { Floor, POSE_MS } from "./floor.js";
import { RobotList } from "./robots.js";
import { $, Rows, setText } from "./rows.js";
import { isOpen, TaskList, taskPath } from "./tasks.js";

const STATUS_MS = 500;
const STALE_SECONDS = 3;

const tasks = new TaskList((id) => floor.show({ chosen: id }));
const floor = new Floor((id) => tasks.choose(id), pick);
const robots = new RobotList((name, op) => command(
  () => ask("POST", `robots/${encodeURIComponent(name)}/${op}`), ({ state }) => `${name} is ${state}.`,
));
const placeOptions = new Rows("places", "place-option");
let places = [], heardAt = null, trouble = "", draft = {};

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function show(status) {
  [heardAt, trouble, places] = [Date.now(), "", status.places];
  tasks.update(status.tasks);
  robots.update(status);
  floor.update(status);
  placeOptions.show(places, ({ name }) => name, (option, { name }) => {
    if (option.value !== name) option.value = name;
    return [];
  });
  const team = status.robots.filter(({ state }) => state !== "gone").length;
  setText($("summary"), [
    counted(team, "robot"), counted(status.tasks.filter(isOpen).length, "open task"), `${status.tasks_done} done`,
    counted(status.messages, "message"), counted(status.solves.team, "team solve"),
  ].join(" · "));
  checkFreshness();
}

function checkFreshness() {
  const isStale = heardAt === null || Date.now() - heardAt > 1000 * STALE_SECONDS;
  const since = heardAt === null ? "No data yet" : `Stale: no news since ${new Date(heardAt).toLocaleTimeString()}`;
  document.body.classList.toggle("stale", isStale);
  setText($("freshness"), isStale ? `${since}${trouble && ` (${trouble})`}.` : "");
}

async function command(act, describe) {
  const outcome = await act().catch((error) => error), isRefused = outcome instanceof Error;
  $("notice").classList.toggle("refused", isRefused);
  setText($("notice"), isRefused ? `That did not work: ${outcome.message}.` : describe(outcome));
}

function pick(spot) {
  $("where").value = spot ? spot.name ?? `${spot.x.toFixed(2)}, ${spot.y.toFixed(2)}` : "";
  floor.show({ pin: spot });
}

function readWhere() {
  const text = $("where").value.trim(), numbers = text.split(/[\s,;]+/).map(Number);
  const isPoint = numbers.length === 2 && numbers.every(Number.isFinite);
  return isPoint && !places.some(({ name }) => name === text) ? { x: numbers[0], y: numbers[1] } : { place: text };
}

$("where").addEventListener("input", () => floor.show({ pin: null }));
$("floor").addEventListener("keydown", ({ key }) => key === "Escape" && pick(null));
$("add").addEventListener("submit", (event) => {
  event.preventDefault();
  const order = { ...readWhere(), priority: Number($("priority").value) }, terms = JSON.stringify(order);
  // The same order keeps its id until it is acknowledged, so pressing again adds no second task.
  if (draft.terms !== terms) draft = { terms, id: `web-${Math.random().toString(36).slice(2, 9)}` };
  command(() => ask("POST", "tasks", { id: $("new-id").value.trim() || draft.id, ...order }), ({ id, state }) => {
    [draft, $("new-id").value] = [{}, ""];
    pick(null);
    tasks.choose(id);
    return `${id} is stored, and ${state}.`;
  });
});
const tellState = ({ id, state, reason }) => `${id} is ${state}${reason ? `: ${reason}` : ""}.`;
$("cancel").addEventListener("click", () => {
  const { chosen, carrier } = tasks;
  const question = `${carrier} may have the load of ${chosen} on board. If you cancel, somebody has to take it off. Cancel the task?`;
  if (!carrier || confirm(question)) command(() => ask("DELETE", taskPath(chosen)), tellState);
});
$("retry").addEventListener("click", () => command(() => ask("POST", `${taskPath(tasks.chosen)}/retry`), tellState));
$("history").addEventListener("click", () => command(async () => (await send("GET", "history.csv")).blob(), (file) => {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "history.csv" });
  link.click();
  URL.revokeObjectURL(link.href);
  return "The history is downloaded.";
}));

setInterval(checkFreshness, STATUS_MS);
poll("status", STATUS_MS, show, (error) => { trouble = error.message; });
poll("poses", POSE_MS, async (answer) => {
  await floor.sight(answer);
  robots.sight(floor.sightings);
});
