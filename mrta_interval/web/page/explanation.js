// Who has the chosen task or why nobody does, and how near each robot came.

import { ask, taskPath } from "./api.js";
import { $, Rows, setText } from "./rows.js";

export class Explanation {
  #id = null; #isAsking = false; #isOutdated = false;
  #candidates = new Rows("candidates", "candidate-row");

  // One question at a time, however fast the arrow keys go.
  async ask(id) {
    if (id !== this.#id) this.#tell("Asking the robots…");
    [this.#id, this.#isOutdated] = [id, true];
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#isOutdated) {
      this.#isOutdated = false;
      const asked = this.#id;
      const told = await ask("GET", `${taskPath(asked)}/explanation`).catch((error) => error);
      if (asked !== this.#id) continue;
      if (told instanceof Error) this.#tell(`No explanation: ${told.message}.`);
      else this.#tell(`It is ${told.state}: ${told.reason}.`, told);
    }
    this.#isAsking = false;
  }

  #tell(sentence, told) {
    setText($("why"), sentence);
    this.#candidates.show(told?.candidates ?? [], ({ robot }) => robot, (_, candidate) => [
      candidate.robot,
      "cost" in candidate ? `cost ${candidate.cost.toFixed(2)}` : "ruled out",
      candidate.excluded ?? prospect(candidate, candidate.robot === told.robot) + partsText(candidate),
    ]);
    const estimates = told?.exact ? "" : " In a team this large the margins are estimates.";
    const meaning = "A cost is the seconds until that robot could begin.";
    setText($("why-note"), told?.candidates.length ? `${meaning} As of ${new Date().toLocaleTimeString()}.${estimates}` : "");
  }
}

function partsText(candidate) {
  if (!candidate.waiting && !candidate.lateness) return "";
  const parts = ["driving", "waiting", "lateness"].filter((part) => candidate[part]);
  return ` (${parts.map((part) => `${part} ${candidate[part].toFixed(1)}`).join(", ")})`;
}

function prospect({ margin, cost }, isHolder) {
  if (margin === "inf") return isHolder ? "keeps it at any cost" : "is needed for another task";
  if (margin === 0) return isHolder ? "has it, with no lead" : "would do as well or better";
  if (!isHolder && margin > cost && cost >= 0) return `misses it by ${margin.toFixed(2)}, which is more than that`;
  return `${isHolder ? "loses it if that rises" : "gets it if that falls"} by ${margin.toFixed(2)}`;
}
