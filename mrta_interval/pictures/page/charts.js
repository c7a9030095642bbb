// Charts over time. Each draw function returns another that shows one frame.

const MARGIN = { left: 88, right: 14, top: 8, bottom: 20 };
const CHART_HEIGHT = 100;
const LANE_HEIGHT = 20;

/** A time axis with a cursor; pressing or dragging on it seeks. */
function timeline(svg, run, height, seek) {
  const span = clear(svg, MARGIN.top + height + MARGIN.bottom) - MARGIN.left - MARGIN.right;
  const duration = run.duration || 1;
  const x = (time) => (span * Math.min(Math.max(time, 0), duration)) / duration;
  const area = shape(svg, "g", { transform: `translate(${MARGIN.left},${MARGIN.top})` });
  const step = roundStep((duration * 55) / Math.max(span, 55));
  for (let time = 0; time <= duration; time += step) {
    shape(area, "path", { class: "rule", d: `M${x(time)},0v${height + 3}` });
    const below = { x: x(time), y: height + 12, "text-anchor": "middle" };
    shape(area, "text", below, `${brief(time)} s`);
  }
  const plot = shape(area, "g");
  const cursor = shape(area, "path", { class: "cursor" });
  svg.classList.add("timeline");
  svg.onpointerdown = svg.onpointermove = (event) => {
    const offset = event.clientX - svg.getBoundingClientRect().left - MARGIN.left;
    if (event.buttons) seek((duration * offset) / span);
  };
  const show = (index) => cursor.setAttribute("d", `M${x(run.frames[index].time)},0v${height}`);
  return { plot, x, span, show };
}

function rowLabel(plot, y, text) {
  shape(plot, "text", { x: -8, y, "text-anchor": "end" }, text);
}

function drawEscalations(run, seek) {
  const height = LANE_HEIGHT * DATA.levels.length;
  const { plot, x, show } = timeline(byId("escalations"), run, height, seek);
  DATA.levels.forEach((level, lane) => {
    const top = lane * LANE_HEIGHT + 3;
    rowLabel(plot, (lane + 0.5) * LANE_HEIGHT, level.name);
    const d = run.escalations[level.id].map(([time]) => `M${x(time)},${top}v${LANE_HEIGHT - 6}`);
    shape(plot, "path", { d: d.join(""), stroke: level.colour, "stroke-width": 2 });
  });
  const sampled = DATA.levels.some(({ id }) => run.escalations[id].length < run.totals[id]);
  const total = Object.values(run.totals).reduce((sum, number) => sum + number);
  byId("escalations-now").textContent =
    `${count(total)} in all${sampled ? ", of which an even sample is shown" : ""}`;
  return show;
}

/** One of the frames' values as a line, against another as a dashed line. */
function drawAgainst(run, seek, value, reference, describe) {
  const { plot, x, span, show } = timeline(byId(value), run, CHART_HEIGHT, seek);
  const all = run.frames.flatMap((frame) => [frame[value], frame[reference]]);
  const greatest = Math.max(0, ...all.filter(Number.isFinite));
  const step = roundStep((greatest > 1e-12 ? greatest : 1) / 4);
  const steps = Math.floor(greatest / step) + 1;
  const y = (number) => CHART_HEIGHT * (1 - Math.min(number / (step * steps), 1));
  for (let line = 0; line <= steps; line++) {
    shape(plot, "path", { class: "rule", d: `M0,${y(line * step)}h${span}` });
    rowLabel(plot, y(line * step), brief(line * step));
  }
  for (const [name, key] of Object.entries({ reference, value })) {
    const points = run.frames.map((f) => (f[key] === null ? null : [x(f.time), y(f[key])]));
    shape(plot, "path", { class: name, d: polyline(points) });
  }
  return (index) => {
    show(index);
    byId(`${value}-now`).textContent = describe(run.frames[index]);
  };
}

function drawRegret(run, seek) {
  const describe = ({ regret, bound }) =>
    `Regret ${amount(regret)}, bound ${amount(bound)} (dashed)`;
  return drawAgainst(run, seek, "regret", "bound", describe);
}

function drawMessages(run, seek) {
  const describe = ({ messages, streaming }) =>
    `${count(messages)} sent, ${count(streaming)} if streaming (dashed)`;
  return drawAgainst(run, seek, "messages", "streaming", describe);
}
