// A timeline for each robot of a simulation, coloured by what it was doing.

const MOST_TIMELINES = 100;
const MOST_TITLED_SPANS = 5000;

function drawActivities(run, seek) {
  byId("activities-card").hidden = !run.timelines.length;
  if (!run.timelines.length) return () => {};
  const timelines = run.timelines.slice(0, MOST_TIMELINES);
  drawActivityKey(timelines.length < run.timelines.length);
  const row = Math.max(13, Math.min(26, 300 / timelines.length));
  const { plot, x, show } = timeline(byId("activities"), run, row * timelines.length, seek);
  // An element for each span would make a long run's page crawl.
  const isTitled = timelines.flat().length <= MOST_TITLED_SPANS;
  timelines.forEach((spans, robot) => {
    rowLabel(plot, row * (robot + 0.5), shorten(run.robots[robot], 12));
    for (const { id, name, colour: fill } of DATA.activities) {
      const bars = spans.flatMap(([from, activity, task], number) => {
        if (activity !== id) return [];
        const to = spans[number + 1]?.[0] ?? run.duration;
        const d = `M${x(from)},${row * robot + 1}H${x(to)}v${row - 2}H${x(from)}z`;
        const what = task < 0 ? name : `${run.tasks[task]}: ${name}`;
        return [{ d, title: `${what}, ${count(from)} to ${count(to)} s` }];
      });
      const whole = { d: bars.map(({ d }) => d).join(""), title: name };
      for (const { d, title } of isTitled ? bars : [whole]) {
        shape(shape(plot, "path", { d, fill }), "title", {}, title);
      }
    }
  });
  return show;
}

function drawActivityKey(isCut) {
  const key = byId("activities-key");
  key.replaceChildren();
  for (const { name, colour: swatch } of DATA.activities) {
    element(key, "span", { class: "swatch", style: `border-color: ${swatch}` }, name);
  }
  key.append(`Gaps are idle.${isCut ? ` The first ${MOST_TIMELINES} robots are shown.` : ""}`);
}
