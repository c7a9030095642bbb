// The summary, and the controls that tie the views together.

const LONGEST_PLAYBACK = 30;
const INFINITIES = { inf: Infinity, "-inf": -Infinity };
const state = { run: null, index: 0, views: [], animation: null };

/** Undo what keeps the data short and strict: tasks as changes, and infinity as text. */
function prepare(run) {
  let tasks = new Map();
  for (const frame of run.frames) {
    if (frame.taskChanges.length) tasks = new Map(tasks);
    for (const [task, at] of frame.taskChanges) {
      if (at) tasks.set(task, at);
      else tasks.delete(task);
    }
    frame.tasks = tasks;
    frame.regret = INFINITIES[frame.regret] ?? frame.regret;
    frame.bound = INFINITIES[frame.bound] ?? frame.bound;
  }
  run.duration = run.frames.at(-1).time;
}

function figures(run) {
  if (run.figures.length) return run.figures;
  const last = run.frames.at(-1);
  const regrets = run.frames.map((frame) => frame.regret).filter((regret) => regret !== null);
  const anyDone = DATA.runs.some(({ frames }) => frames.at(-1).done);
  return [
    ...(anyDone ? [["Tasks done", count(last.done)]] : []),
    ["Messages", count(last.messages)],
    ["Of streaming", share(last)],
    ["Worst regret", amount(regrets.length ? Math.max(...regrets) : null)],
    ...DATA.levels.map(({ id, name }) => [name, count(run.totals[id])]),
  ];
}

function showSummary(run) {
  for (const [name, value] of figures(run)) {
    const card = element(byId("summary"), "div");
    element(card, "dt", {}, name);
    element(card, "dd", {}, value);
  }
}

function showComparison() {
  byId("comparison").hidden = byId("run").hidden = false;
  const table = document.querySelector("table");
  const head = table.createTHead().insertRow();
  for (const [name] of [["Run"], ...figures(DATA.runs[0])]) element(head, "th", {}, name);
  const body = table.createTBody();
  DATA.runs.forEach((run, number) => {
    element(byId("run"), "option", {}, run.title);
    const row = body.insertRow();
    element(row, "th", { scope: "row" }, run.title);
    for (const [, value] of figures(run)) element(row, "td", {}, value);
    row.onclick = () => choose(number);
  });
}

function drawRobotList(run) {
  byId("robots").replaceChildren();
  const items = run.robots.map((_, robot) => {
    const style = `border-color: ${run.view ? colour(robot) : "var(--rule)"}`;
    return element(byId("robots"), "li", { style });
  });
  return (index) => {
    run.frames[index].assignment.forEach((task, robot) => {
      const doing = task === null ? "is absent" : task < 0 ? "is idle" : `→ ${run.tasks[task]}`;
      items[robot].textContent = items[robot].title = `${run.robots[robot]} ${doing}`;
    });
  };
}

/** Switch to a run, and stay at the same time in it. */
function choose(number) {
  const time = state.run?.frames[state.index].time ?? Infinity;
  state.run = DATA.runs[number];
  byId("run").selectedIndex = number;
  document.querySelectorAll("tbody tr").forEach((row, other) => {
    row.classList.toggle("chosen", other === number);
  });
  byId("slider").max = state.run.frames.length - 1;
  const scrub = (to) => {
    pause();
    seek(to);
  };
  byId("notes").replaceChildren();
  for (const note of state.run.notes) element(byId("notes"), "li", {}, note);
  const drawers = [drawStage, drawRobotList, drawActivities];
  drawers.push(drawEscalations, drawRegret, drawMessages);
  state.views = drawers.map((draw) => draw(state.run, scrub));
  show(frameAt(time));
}

function frameAt(time) {
  return Math.max(0, state.run.frames.findLastIndex((frame) => frame.time <= time));
}

function seek(time) {
  if (frameAt(time) !== state.index) show(frameAt(time));
}

function show(index) {
  state.index = byId("slider").value = index;
  byId("clock").textContent = `${state.run.frames[index].time.toFixed(1)} s`;
  byId("slider").setAttribute("aria-valuetext", byId("clock").textContent);
  for (const view of state.views) view(index);
}

function play() {
  const { frames, duration } = state.run;
  const from = state.index === frames.length - 1 ? 0 : frames[state.index].time;
  const speed = Math.max(1, duration / LONGEST_PLAYBACK);
  const began = performance.now();
  const advance = () => {
    const time = from + (speed * (performance.now() - began)) / 1000;
    seek(time);
    if (time < state.run.duration) state.animation = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  advance();
}

function pause() {
  cancelAnimationFrame(state.animation);
  state.animation = null;
  byId("play").textContent = "Play";
}

DATA.runs.forEach(prepare);
if (DATA.runs.length > 1) showComparison();
else showSummary(DATA.runs[0]);
choose(0);

byId("run").onchange = () => choose(byId("run").selectedIndex);
byId("play").onclick = () => (state.animation === null ? play() : pause());
byId("slider").oninput = () => {
  pause();
  show(byId("slider").valueAsNumber);
};
window.onresize = () => choose(DATA.runs.indexOf(state.run));
