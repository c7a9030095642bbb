// Draws one frame of the floor. Marks of one colour share a path, which keeps a thousand cheap.

import { isOpen } from "./tasks.js";

const LINE_PIXELS = 13;
const MOST_LABELS = 40;
const COLOURS = ["ink", "card", "muted", "waiting", "assigned", "working", "blocked", "place", "clique", "tight"];
const ROBOT_COLOURS = { assigned: "assigned", working: "working", paused: "tight", stopped: "tight", out: "blocked", gone: "blocked" };

export const nextStop = (task) => task.stops?.[task.stop ?? 0] ?? task;

export class Painter {
  #canvas; #pen; #view; #colours; #wantedLabels = [];

  constructor(canvas, view) {
    [this.#canvas, this.#pen, this.#view] = [canvas, canvas.getContext("2d"), view];
    this.readColours();
  }

  readColours() {
    const style = getComputedStyle(this.#canvas);
    this.#colours = Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  }

  paint({ map, places, tasks, robots, chosen, pin }) {
    const pen = this.#pen, { width, height } = this.#view, ratio = devicePixelRatio;
    const size = [Math.round(width * ratio), Math.round(height * ratio)];
    if (this.#canvas.width !== size[0] || this.#canvas.height !== size[1]) {
      [this.#canvas.width, this.#canvas.height] = size;
    }
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round" });
    if (map) this.#map(map);
    this.#cliques(robots);
    this.#places(places);
    this.#ways(robots, tasks);
    this.#tasks([...tasks.values()]);
    if (chosen && isOpen(chosen)) this.#highlight(chosen);
    this.#robots(robots);
    this.#writeLabels();
    if (pin) this.#cross([this.#view.toScreen(pin)], 8, "ink");
    else if (this.#canvas.matches(":focus-visible")) this.#cross([this.#view.middle], 8, "muted");
  }

  #map({ picture, resolution, origin: [x, y, yaw] }) {
    const pen = this.#pen, cell = resolution * this.#view.scale;
    pen.save();
    pen.translate(...this.#view.toScreen({ x, y }));
    pen.rotate(-yaw);
    pen.imageSmoothingEnabled = cell < 1;
    pen.drawImage(picture, 0, -picture.height * cell, picture.width * cell, picture.height * cell);
    pen.restore();
  }

  #cliques(robots) {
    const firsts = new Map(), members = robots.filter(({ clique }) => clique);
    const links = members.map((robot) => {
      if (!firsts.has(robot.clique)) firsts.set(robot.clique, robot);
      return [firsts.get(robot.clique), robot];
    });
    this.#pen.globalAlpha = 0.35;
    this.#lines(links, "clique", 6);
    this.#discs(members.map((robot) => this.#view.toScreen(robot)), 20, "clique");
    this.#pen.globalAlpha = 1;
  }

  #places(places) {
    const seen = this.#inView(places);
    this.#path("place", 1.5, (pen) => seen.forEach(([[x, y]]) => pen.rect(x - 10, y - 10, 20, 20)));
    const load = ({ capacity, robots, waiting }) =>
      (capacity ? ` ${robots.length}/${capacity}` : "") + (waiting.length ? ` +${waiting.length}` : "");
    this.#labels(seen, [24, -16, 37], "place", (place) => place.name + load(place));
  }

  #ways(robots, tasks) {
    const to = (id) => tasks.has(id) && nextStop(tasks.get(id));
    const busy = robots.filter(({ task }) => to(task));
    this.#lines(busy.map((robot) => [robot, to(robot.task)]), "assigned", 1.5);
    const later = busy.filter(({ next }) => to(next));
    this.#pen.setLineDash([3, 5]);
    this.#lines(later.map(({ task, next }) => [tasks.get(task).stops?.at(-1) ?? to(task), to(next)]), "muted", 1);
    this.#pen.setLineDash([]);
  }

  #tasks(tasks) {
    const seen = this.#inView(tasks, nextStop), radius = seen.length > 200 ? 2.5 : 5;
    const those = (state) => seen.filter(([, task]) => task.state === state).map(([at]) => at);
    for (const state of ["waiting", "assigned", "working"]) this.#discs(those(state), radius, state);
    this.#cross(those("blocked"), radius, "blocked");
    // At a place, several may be due, and its own name stands there.
    this.#labels(seen.filter(([, task]) => !nextStop(task).place), [18], "muted", ({ id }) => id);
  }

  #highlight(task) {
    const route = task.stops?.slice(task.stop ?? 0) ?? [task], [x, y] = this.#view.toScreen(route[0]);
    this.#lines(route.slice(1).map((stop, leg) => [route[leg], stop]), "ink", 1);
    this.#path("ink", 2, (pen) => pen.arc(x, y, 13, 0, 2 * Math.PI));
  }

  #robots(robots) {
    const pen = this.#pen, seen = this.#inView(robots), size = seen.length > MOST_LABELS ? 7 : 11;
    for (const [[x, y], { yaw, state, isFresh }] of seen) {
      const colour = ROBOT_COLOURS[state] ?? "waiting";
      this.#path(isFresh ? "card" : colour, 2, () => {
        for (const turn of [0, 2.5, -2.5]) {
          pen.lineTo(x + size * Math.cos(yaw + turn), y - size * Math.sin(yaw + turn));
        }
        pen.closePath();
      });
      pen.fillStyle = this.#colours[colour];
      if (isFresh) pen.fill();
    }
    this.#labels(seen, [-15, -28, 24, 37, -41, 50], "ink", ({ name }) => name);
  }

  #inView(things, pointOf = (thing) => thing) {
    const { width, height } = this.#view;
    const placed = things.map((thing) => [this.#view.toScreen(pointOf(thing)), thing]);
    return placed.filter(([[x, y]]) => x > -20 && y > -20 && x < width + 20 && y < height + 20);
  }

  // `heights` are the pixels below a thing at which its label may stand, the best first.
  #labels(seen, heights, colour, textOf) {
    if (seen.length > MOST_LABELS) return;
    this.#wantedLabels.push(...seen.map(([at, thing]) => ({ at, heights, colour, text: shortened(textOf(thing)) })));
  }

  // Places first, since their labels should not jump about. One that finds no room is left out.
  #writeLabels() {
    const pen = this.#pen, written = [], rank = ({ colour }) => ["place", "ink", "muted"].indexOf(colour);
    for (const { at: [centre, y], heights, colour, text } of this.#wantedLabels.splice(0).sort((a, b) => rank(a) - rank(b))) {
      const half = pen.measureText(text).width / 2 + 2, x = Math.min(Math.max(centre, half), this.#view.width - half);
      const isFree = (line) => written.every((each) => Math.abs(each.line - line) >= LINE_PIXELS || Math.abs(each.x - x) >= each.half + half);
      const line = heights.map((height) => y + height).find(isFree);
      if (line === undefined) continue;
      written.push({ x, half, line });
      Object.assign(pen, { fillStyle: this.#colours[colour], strokeStyle: this.#colours.card, lineWidth: 3 });
      pen.strokeText(text, x, line);
      pen.fillText(text, x, line);
    }
  }

  #discs(points, radius, colour) {
    const pen = this.#pen;
    pen.beginPath();
    for (const [x, y] of points) {
      // Specks look the same as squares, which draw several times faster.
      if (radius < 3) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else {
        pen.moveTo(x + radius, y);
        pen.arc(x, y, radius, 0, 2 * Math.PI);
      }
    }
    pen.fillStyle = this.#colours[colour];
    pen.fill();
  }

  #cross(points, arm, colour) {
    this.#path(colour, 2, (pen) => points.forEach(([x, y]) => {
      for (const side of [-arm, arm]) {
        pen.moveTo(x - arm, y - side);
        pen.lineTo(x + arm, y + side);
      }
    }));
  }

  #lines(pairs, colour, width) {
    this.#path(colour, width, (pen) => pairs.forEach(([from, to]) => {
      pen.moveTo(...this.#view.toScreen(from));
      pen.lineTo(...this.#view.toScreen(to));
    }));
  }

  #path(colour, lineWidth, trace) {
    const pen = Object.assign(this.#pen, { strokeStyle: this.#colours[colour], lineWidth });
    pen.beginPath();
    trace(pen);
    pen.stroke();
  }
}

// Long ids mostly differ at their ends.
const shortened = (text) => (text.length > 24 ? `${text.slice(0, 12)}…${text.slice(-11)}` : text);
