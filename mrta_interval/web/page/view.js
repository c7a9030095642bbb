// Which part of the floor the canvas shows, and the gestures that change it.

const MARGIN = 28;
const TAP_PIXELS = 6;
const KEY_PIXELS = 40;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

export class View {
  width = 1; height = 1; scale = 30; centre = [0, 0];
  // Until the operator moves it, the view holds all that there is.
  isFitting = true;
  #fingers = new Map(); #travel = 0; #onChange;

  constructor(canvas, onChange, onTap) {
    this.#onChange = onChange;
    new ResizeObserver(() => {
      [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
      onChange();
    }).observe(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, [event.offsetX, event.offsetY]);
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#travel = this.#fingers.size || event.button ? Infinity : 0;
      this.#fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(end, (event) => this.#fingers.delete(event.pointerId));
    }
    canvas.addEventListener("click", (event) => {
      if (this.#travel < TAP_PIXELS) onTap([event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ARROWS) this.#pan(...ARROWS[event.key].map((way) => way * KEY_PIXELS));
      else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key]);
      else if (event.key === "Enter") onTap(this.middle);
      else return;
      event.preventDefault();
    });
  }

  get middle() {
    return [this.width / 2, this.height / 2];
  }

  toScreen({ x, y }) {
    const [across, down] = this.middle;
    return [across + (x - this.centre[0]) * this.scale, down - (y - this.centre[1]) * this.scale];
  }

  toWorld([across, down]) {
    const [x, y] = this.centre;
    return { x: x + (across - this.width / 2) / this.scale, y: y - (down - this.height / 2) / this.scale };
  }

  fit([left, right, bottom, top]) {
    const room = [this.width, this.height].map((pixels) => Math.max(pixels - 2 * MARGIN, 1));
    this.scale = Math.min(room[0] / Math.max(right - left, 4), room[1] / Math.max(top - bottom, 4));
    this.centre = [(left + right) / 2, (bottom + top) / 2];
  }

  zoom(factor, pivot = this.middle) {
    const before = this.toWorld(pivot);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-7), 2000);
    const [across, down] = this.toScreen(before);
    this.#pan(pivot[0] - across, pivot[1] - down);
  }

  #pan(across, down) {
    this.centre = [this.centre[0] - across / this.scale, this.centre[1] + down / this.scale];
    this.isFitting = false;
    this.#onChange();
  }

  #drag({ pointerId, offsetX, offsetY }) {
    const from = this.#fingers.get(pointerId), to = [offsetX, offsetY];
    if (!from) return;
    this.#fingers.set(pointerId, to);
    this.#travel += distance(from, to);
    const other = [...this.#fingers.values()].find((finger) => finger !== to);
    if (other) this.zoom(distance(to, other) / Math.max(distance(from, other), 1), other);
    else if (this.#travel >= TAP_PIXELS) this.#pan(to[0] - from[0], to[1] - from[1]);
  }
}

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
