// What is on the floor, and when to draw it again.

import { ask } from "./api.js";
import { nextStop, Painter } from "./painter.js";
import { $ } from "./rows.js";
import { distance, View } from "./view.js";

export const POSE_MS = 250;
const FRESH_SECONDS = 3;
const REACH_PIXELS = 14;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

export class Floor {
  sightings = new Map();
  #scene = { map: null, places: [], tasks: new Map(), robots: [], chosen: null, pin: null, offersTask: false };
  #members = []; #earlier = new Map(); #sightedAt = 0; #isDue = false; #extent = null;
  #view; #painter;

  constructor(onTap) {
    this.#view = new View($("floor"), () => this.#redraw(), (at) => onTap(this.#thingsAt(at)));
    this.#painter = new Painter($("floor"), this.#view);
    $("zoom-in").addEventListener("click", () => this.#view.zoom(1.4));
    $("zoom-out").addEventListener("click", () => this.#view.zoom(1 / 1.4));
    $("zoom-fit").addEventListener("click", () => {
      [this.#view.isFitting, this.#extent] = [true, null];
      this.#redraw();
    });
    for (const change of ["focus", "blur"]) $("floor").addEventListener(change, () => this.#redraw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.#painter.readColours();
      this.#redraw();
    });
  }

  update({ robots, places }) {
    this.#members = robots;
    this.show({ places });
  }

  showTasks(tasks) {
    this.show({ tasks: new Map(tasks.map((task) => [task.id, task])) });
  }

  show(changes) {
    Object.assign(this.#scene, changes);
    this.#redraw();
  }

  async sight({ poses, map: version }) {
    this.#earlier = new Map(this.#scene.robots.map((robot) => [robot.name, robot]));
    this.sightings = new Map(poses.map((pose) => [pose.robot, { ...pose, isFresh: pose.age < FRESH_SECONDS }]));
    this.#sightedAt = performance.now();
    this.#redraw();
    if (version && version !== this.#scene.map?.version) {
      const map = await ask("GET", "map"), picture = Object.assign(new Image(), { src: map.image });
      await picture.decode();
      this.#extent = null;
      this.show({ map: { ...map, picture } });
    }
  }

  #thingsAt(at) {
    const nearest = (things, pointOf) => things
      .map((thing) => [distance(at, this.#view.toScreen(pointOf(thing))), thing])
      .filter(([pixels]) => pixels < REACH_PIXELS)
      .sort((a, b) => a[0] - b[0])[0]?.[1];
    const place = nearest(this.#scene.places, (each) => each);
    const task = nearest([...this.#scene.tasks.values()], nextStop);
    return { task, place, spot: this.#view.toWorld(at) };
  }

  #redraw() {
    if (!this.#isDue) requestAnimationFrame(() => this.#frame());
    this.#isDue = true;
  }

  #frame() {
    this.#isDue = false;
    const share = calm.matches ? 1 : Math.min((performance.now() - this.#sightedAt) / POSE_MS, 1);
    let isMoving = false;
    this.#scene.robots = this.#members.filter(({ name }) => this.sightings.has(name)).map((member) => {
      const to = this.sightings.get(member.name), from = this.#earlier.get(member.name) ?? to;
      isMoving ||= share < 1 && (from.x !== to.x || from.y !== to.y);
      const glide = (axis) => to[axis] + (1 - share) * (from[axis] - to[axis]);
      return { ...member, ...to, x: glide("x"), y: glide("y") };
    });
    if (this.#view.isFitting) this.#fit();
    this.#painter.paint(this.#scene);
    this.#placeButton();
    if (isMoving) this.#redraw();
  }

  // The extent only grows, or the view would shift whenever a task is done.
  #fit() {
    const { map, places, tasks, robots } = this.#scene;
    for (const { x, y } of [...places, ...map ? corners(map) : [...tasks.values(), ...robots]]) {
      const [left, right, bottom, top] = this.#extent ?? [x, x, y, y];
      this.#extent = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
    }
    if (this.#extent) this.#view.fit(this.#extent);
  }

  #placeButton() {
    const button = $("add-here"), { pin, offersTask } = this.#scene;
    button.hidden = !(pin && offersTask);
    if (button.hidden) return;
    const [x, y] = this.#view.toScreen(pin), { offsetWidth, offsetHeight } = button;
    button.style.left = `${Math.min(Math.max(x - offsetWidth / 2, 0), this.#view.width - offsetWidth)}px`;
    button.style.top = `${y > offsetHeight + 16 ? y - offsetHeight - 16 : y + 16}px`;
  }
}

function corners({ picture, resolution, origin: [x, y, yaw] }) {
  const [cos, sin] = [Math.cos(yaw) * resolution, Math.sin(yaw) * resolution];
  return [0, picture.width].flatMap((along) => [0, picture.height].map((up) => (
    { x: x + cos * along - sin * up, y: y + sin * along + cos * up }
  )));
}
