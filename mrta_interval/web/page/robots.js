// The robots with their batteries and slack, the team's problems, and its latest escalation.

import { $, Rows, setAttribute, setText } from "./rows.js";

const LOW_CHARGE = 0.2;
const MOST_PROBLEMS = 50;
const LEVELS = { prices: "new prices", swap: "a swap", repair: "a repair", team: "a team solve" };

const byNumber = new Intl.Collator("en", { numeric: true });

export class RobotList {
  #robots = []; #sightings = new Map();
  #rows = new Rows("robots", "robot-row");
  #problems = new Rows("problems", "problem-row");

  constructor(command) {
    $("robots").addEventListener("click", ({ target }) => {
      if (target.matches("button")) command(target.closest("li").key, target.value);
    });
  }

  update({ robots, problems, escalations, uptime }) {
    this.#robots = [...robots].sort((a, b) => byNumber.compare(a.name, b.name));
    this.#draw();
    this.#problems.show([...new Set(problems)].slice(0, MOST_PROBLEMS), String, (_, text) => [text]);
    const latest = escalations.at(-1);
    const who = latest?.robots.length > 3 ? "the team" : latest?.robots.join(", ");
    const age = latest && Math.max(Math.round(uptime - latest.time), 0);
    setText($("latest"), latest ? `${LEVELS[latest.level]} for ${who}, ${age} s ago` : "");
  }

  sight(sightings) {
    this.#sightings = sightings;
    this.#draw();
  }

  #draw() {
    this.#rows.show(this.#robots, ({ name }) => name, (row, robot) => {
      const seen = this.#sightings.get(robot.name), [, doing, battery, , button] = row.children;
      const given = seen?.isFresh ? seen.slack : robot.slack;
      const slack = given === "inf" ? Infinity : given;
      const op = robot.paused ? "resume" : "pause";
      const words = [[robot.state, robot.task].join(" ").trim(), robot.reason].filter(Boolean).join(": ");
      setAttribute(row, "class", robot.state + (seen?.clique ? " clique" : ""));
      setAttribute(doing, "title", words);
      setAttribute(button, "value", op);
      setAttribute(button, "aria-label", `${op} ${robot.name}`);
      const charge = robot.charge === null ? "" : `${Math.round(100 * robot.charge)}%`;
      battery.style.setProperty("--fill", charge || "0%");
      battery.style.setProperty("--bar", robot.charge < LOW_CHARGE ? "var(--tight)" : "var(--working)");
      const amount = slack === null ? "–" : slack === Infinity ? "∞" : slack.toFixed(slack < 100 ? 2 : 0);
      return [robot.name, words, charge && `battery ${charge}`, `slack ${amount}`, op === "pause" ? "Pause" : "Resume"];
    });
  }
}
