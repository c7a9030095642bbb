// Joins the parts of the page.

import { poll, pollNow } from "./api.js";
import { TaskDetail } from "./detail.js";
import { Floor, POSE_MS } from "./floor.js";
import { followHistory } from "./history.js";
import { OrderForm } from "./order.js";
import { PlaceList } from "./places.js";
import { RobotList } from "./robots.js";
import { $, Rows, setAttribute, setText } from "./rows.js";
import { TaskList } from "./tasks.js";
import { clock, counted, span } from "./words.js";

const STATUS_MS = 500;
const STALE_SECONDS = 3;

const floor = new Floor(onTap);
const tasks = new TaskList(choose, (open) => floor.showTasks(open));
const detail = new TaskDetail((chosen) => floor.show({ chosen }));
const order = new OrderForm(choose);
const places = new PlaceList();
const robots = new RobotList();
const [placeNames, robotNames] = ["place-names", "robot-names"].map((list) => new Rows(list, "name-option"));
let heardAt = null, trouble = "", tab, pin = null;

function show(status) {
  [heardAt, trouble, order.places] = [Date.now(), "", status.places];
  robots.update(status);
  floor.update(status);
  places.update(status.places);
  placeNames.showOptions(status.places);
  robotNames.showOptions(status.robots);
  const team = status.robots.filter(({ state }) => state !== "gone").length;
  const open = Object.values(status.open_tasks).reduce((sum, count) => sum + count);
  setText($("summary"), [
    counted(team, "robot"), counted(open, "open task"), status.late_tasks && `${status.late_tasks} late`,
    status.open_tasks.blocked && `${status.open_tasks.blocked} blocked`,
    status.oldest_wait >= 1 && `longest wait ${span(status.oldest_wait)}`, `${status.tasks_done} done`,
  ].filter(Boolean).join(" · "));
  checkFreshness();
}

function checkFreshness() {
  const isStale = heardAt === null || Date.now() - heardAt > 1000 * STALE_SECONDS;
  const since = heardAt === null ? "No data yet" : `Stale: no news since ${clock(heardAt)}`;
  document.body.classList.toggle("stale", isStale);
  setText($("freshness"), isStale ? `${since}${trouble && ` (${trouble})`}.` : "");
}

function openTab(name) {
  tab = name;
  for (const button of $("tabs").children) {
    const isChosen = button.id === `${name}-tab`;
    setAttribute(button, "aria-selected", String(isChosen));
    $(button.getAttribute("aria-controls")).hidden = !isChosen;
  }
  setPin(null);
  pollNow();
}

function choose(id) {
  if (tab !== "tasks") openTab("tasks");
  setPin(null);
  detail.choose(id);
  tasks.mark(id);
}

function setPin(spot) {
  pin = spot;
  floor.show({ pin, offersTask: tab === "tasks" });
}

// What a click on the map means depends on the tab that is open.
function onTap({ task, place, spot }) {
  if (tab === "order") order.addStopAt(place ?? spot);
  else if (tab === "places") places.fillIn(place ?? spot);
  else if (task) choose(task.id);
  setPin(place ?? (task && tab === "tasks" ? null : spot));
}

for (const button of $("tabs").children) button.addEventListener("click", () => openTab(button.id.replace("-tab", "")));
$("floor").addEventListener("keydown", ({ key }) => key === "Escape" && setPin(null));
$("add-here").addEventListener("click", () => order.orderVisit(pin));

openTab("tasks");
followHistory();
setInterval(checkFreshness, STATUS_MS);
poll(() => "status?tasks=false", STATUS_MS, show, (error) => { trouble = error.message; });
poll(() => "poses", POSE_MS, async (answer) => {
  await floor.sight(answer);
  robots.sight(floor.sightings);
});
