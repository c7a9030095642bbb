// The robots with their batteries and slack, the team's problems, and its latest escalation.

import { ask } from "./api.js";
import { command } from "./commands.js";
import { $, onButton, Rows, setAttribute, setText } from "./rows.js";

const LOW_CHARGE = 0.2;
const MOST_PROBLEMS = 50;
const LEVELS = { prices: "new prices", swap: "a swap", repair: "a repair", team: "a new plan" };

const QUESTIONS = {
  forget: (name) => `Other robots may then drive to where ${name} last stood. Has it been taken away?`,
  unload: (name) => `Has the load been taken off ${name}?`,
};

const byNumber = new Intl.Collator("en", { numeric: true });

export class RobotList {
  #robots = []; #sightings = new Map();
  #rows = new Rows("robots", "robot-row");
  #problems = new Rows("problems", "text-row");

  constructor() {
    onButton("robots", (name, op) => {
      if (op in QUESTIONS && !confirm(QUESTIONS[op](name))) return;
      command(() => ask("POST", `robots/${encodeURIComponent(name)}/${op}`), (reply) => outcome(name, reply));
    });
    for (const button of $("team-actions").children) {
      button.addEventListener("click", () => command(() => ask("POST", `team/${button.value}`), (reply) => outcome("The team", reply)));
    }
  }

  update({ robots, problems, escalations, uptime }) {
    this.#robots = [...robots].sort((a, b) => byNumber.compare(a.name, b.name));
    this.#draw();
    this.#problems.showTexts(problems.slice(0, MOST_PROBLEMS));
    $("resume-all").hidden = !robots.some(({ paused }) => paused);
    $("pause-all").hidden = robots.length > 0 && robots.every(({ paused }) => paused);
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
      const seen = this.#sightings.get(robot.name), [, , battery, , actions] = row.children;
      const given = seen?.isFresh ? seen.slack : robot.slack;
      const slack = given === "inf" ? Infinity : given;
      const words = [[robot.state, robot.task].join(" ").trim(), robot.reason].filter(Boolean).join(": ");
      setAttribute(row, "class", robot.state + (seen?.clique ? " clique" : ""));
      const offered = offeredFor(robot);
      for (const button of actions.children) {
        button.hidden = !offered[button.value];
        setAttribute(button, "aria-label", `${button.value} ${robot.name}`);
      }
      const charge = robot.charge === null ? "" : `${Math.round(100 * robot.charge)}%`;
      battery.style.setProperty("--fill", charge || "0%");
      battery.style.setProperty("--bar", robot.charge < LOW_CHARGE ? "var(--tight)" : "var(--working)");
      const amount = slack === null ? "–" : slack === Infinity ? "∞" : slack.toFixed(slack < 100 ? 2 : 0);
      return [robot.name, words, charge && `battery ${charge}`, `slack ${amount}`];
    });
  }
}

function offeredFor({ state, paused, stopped, leftovers }) {
  const isGone = state === "gone";
  return { unload: leftovers.length, forget: isGone, resume: paused && !isGone, pause: !(paused || isGone), stop: !(stopped || isGone) };
}

function outcome(who, { state, unconfirmed = [] }) {
  if (!unconfirmed.length) return `${who} is ${state}.`;
  return `The stop is stored, but not confirmed by ${unconfirmed.join(", ")}, which may still be moving.`;
}
