// The large picture: a map, or for a run without positions a strip of who held which task.
// Each draw function returns another that shows one frame.

const TRAIL_FRAMES = 60;
const RING_SECONDS = 1;
const MOST_NAMES = 30;
const MOST_STRIP_ROWS = 50;

function drawStage(run, seek) {
  byId("stage-title").textContent = run.view ? "Robots and tasks" : "Who held which task";
  byId("stage").onpointerdown = byId("stage").onpointermove = null;
  byId("stage").classList.remove("timeline");
  return run.view ? drawMap(run) : drawStrip(run, seek);
}

function drawMap(run) {
  const load = run.frames.some(({ loaded }) => loaded.length) ? "  ·  ▣ with a load" : "";
  byId("stage-key").textContent =
    `● robot${load}  ·  ◇ open task  ·  ✓ done  ·  a ring marks an escalation, in its level's colour`;
  const svg = byId("stage");
  const [left, right, bottom, top] = run.view;
  const width = clear(svg, 0);
  const scale = Math.min(width / (right - left), 520 / (top - bottom));
  const height = scale * (top - bottom);
  svg.setAttribute("height", height + 20);
  const place = ([x, y]) => [width / 2 + scale * (x - (left + right) / 2), scale * (top - y)];

  if (run.map) {
    const { image, origin, resolution, size } = run.map;
    const turn = (origin[2] * 180) / Math.PI;
    const transform = `translate(${place(origin)}) scale(${scale},${-scale}) rotate(${turn})`;
    const clipped = shape(svg, "svg", { width, height });
    // Sharp cells where they are large; where they are small, that would drop thin walls.
    const style = scale * resolution > 1 ? "image-rendering: pixelated" : "";
    shape(clipped, "image", { href: image, width: size[0], height: size[1], transform, style });
  }
  const metres = roundStep(40 / scale);
  shape(svg, "path", { class: "done", d: `M1,${height + 8}v5h${metres * scale}v-5` });
  shape(svg, "text", { x: metres * scale + 8, y: height + 11 }, `${amount(metres)} m`);

  drawPlaces(svg, run, place);
  const layer = shape(svg, "g");
  return (index) => {
    layer.replaceChildren();
    drawBarriers(layer, run, index, place);
    drawTasks(layer, run, index, place);
    drawRings(layer, run, index, place);
    drawRobots(layer, run, index, place, width);
  };
}

function drawPlaces(svg, run, place) {
  for (const [name, at, stroke] of run.places) {
    const [x, y] = place(at);
    const box = { x: x - 12, y: y - 12, width: 24, height: 24, rx: 4, stroke, fill: stroke };
    shape(shape(svg, "rect", { ...box, "fill-opacity": 0.2 }), "title", {}, name);
    if (run.places.length <= MOST_NAMES) {
      shape(svg, "text", { x, y: y + 26, "text-anchor": "middle" }, shorten(name, 14));
    }
  }
}

function drawBarriers(layer, run, index, place) {
  for (const [when, start, end] of run.barriers) {
    if (when > run.frames[index].time) continue;
    const line = { d: `M${place(start)}L${place(end)}`, stroke: DATA.barrierColour };
    shape(shape(layer, "path", { ...line, "stroke-width": 6 }), "title", {}, "blocked aisle");
  }
}

function drawTasks(layer, run, index, place) {
  const { time, tasks, assignment, loaded } = run.frames[index];
  for (const [when, ...at] of run.completions) {
    if (when <= time) shape(layer, "path", { class: "done", d: `M${place(at)}m-4,0l3,3l5,-7` });
  }
  for (const [task, at] of tasks) {
    const mark = shape(layer, "path", { class: "task", d: `M${place(at)}m0,-6l6,6l-6,6l-6,-6z` });
    if (assignment.includes(task)) mark.style.stroke = colour(assignment.indexOf(task));
    shape(mark, "title", {}, run.tasks[task]);
    // Loads share their destinations, where their names would pile up.
    const isLoad = loaded.includes(assignment.indexOf(task));
    if (assignment.includes(task) && !isLoad && run.robots.length <= MOST_NAMES) {
      const [x, y] = place(at);
      shape(layer, "text", { x, y: y + 15, "text-anchor": "middle" }, shorten(run.tasks[task], 14));
    }
  }
}

function drawRings(layer, run, index, place) {
  const { time, positions } = run.frames[index];
  const since = Math.min(time - RING_SECONDS, run.frames[index - 1]?.time ?? time);
  DATA.levels.forEach((level, order) => {
    const recent = run.escalations[level.id].filter(([when]) => since < when && when <= time);
    for (const robot of new Set(recent.flatMap(([, robots]) => robots))) {
      if (!positions[robot]) continue;
      const [cx, cy] = place(positions[robot]);
      shape(layer, "circle", { class: "ring", cx, cy, r: 10 + 2.5 * order, stroke: level.colour });
    }
  });
}

function drawRobots(layer, run, index, place, width) {
  const { positions, assignment, tasks, loaded, remarks } = run.frames[index];
  const recent = run.frames.slice(Math.max(0, index - TRAIL_FRAMES), index + 1);
  positions.forEach((at, robot) => {
    if (!at) return;
    const stroke = colour(robot);
    const trail = recent.map(({ positions: then }) => then[robot] && place(then[robot]));
    shape(layer, "path", { class: "trail", stroke, d: polyline(trail) });
    const goal = tasks.get(assignment[robot]);
    if (goal) shape(layer, "path", { class: "heading", stroke, d: `M${place(at)}L${place(goal)}` });
    const [cx, cy] = place(at);
    const dot = shape(layer, "circle", { class: "robot", cx, cy, r: 7, fill: stroke });
    shape(dot, "title", {}, run.robots[robot]);
    if (loaded.includes(robot)) {
      shape(layer, "rect", { x: cx - 3, y: cy - 3, width: 6, height: 6, fill: "white" });
    }
    if (run.robots.length <= MOST_NAMES) {
      const side = cx < width - 100 ? { x: cx + 12 } : { x: cx - 12, "text-anchor": "end" };
      const label = `${shorten(run.robots[robot], 14)} ${remarks[robot] ?? ""}`.trim();
      shape(layer, "text", { class: "name", y: cy - 8, ...side }, label);
    }
  });
}

function drawStrip(run, seek) {
  const robots = run.robots.slice(0, MOST_STRIP_ROWS);
  const cut = robots.length < run.robots.length ? ` The first ${robots.length} are shown.` : "";
  byId("stage-key").textContent = `A row for each robot, a colour for each task.${cut}`;
  const row = Math.max(14, Math.min(80, 420 / robots.length));
  const { plot, x, show } = timeline(byId("stage"), run, row * robots.length, seek);
  robots.forEach((name, robot) => {
    const y = row * robot;
    rowLabel(plot, y + row / 2, shorten(name, 12));
    for (const { task, from, to } of holdings(run, robot)) {
      const width = Math.max(1, x(to) - x(from) - 1);
      const box = { x: x(from), y: y + 1, width, height: row - 2, rx: 2, fill: colour(task) };
      shape(shape(plot, "rect", box), "title", {}, run.tasks[task]);
      if (width > 24) {
        const label = shorten(run.tasks[task], Math.floor(width / 8));
        shape(plot, "text", { class: "on-colour", x: x(from) + 4, y: y + row / 2 }, label);
      }
    }
  });
  return show;
}

/** The spans of time in which a robot kept one task. */
function holdings(run, robot) {
  const spans = [];
  for (const { time, assignment } of run.frames) {
    const last = spans.at(-1);
    if (last) last.to = time;
    const task = assignment[robot];
    if (last?.task !== task) spans.push({ task, from: time, to: time });
  }
  return spans.filter(({ task }) => task !== null && task >= 0);
}
