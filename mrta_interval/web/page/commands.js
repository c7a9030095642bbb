// Carries out the operator's commands, and says how each went.

import { pollNow } from "./api.js";
import { $, setText } from "./rows.js";

const SHOWN_MS = 6000;
const WARNING_MS = 20000;
let fading;

// `describe` gets the answer, and returns a sentence.
export async function command(act, describe) {
  const outcome = await act().catch((error) => error), isRefused = outcome instanceof Error;
  const isWarning = isRefused || outcome.unconfirmed?.length > 0;
  $("notice").classList.toggle("refused", isWarning);
  setText($("notice"), isRefused ? `That did not work: ${outcome.message}.` : describe(outcome));
  clearTimeout(fading);
  fading = setTimeout(() => setText($("notice"), ""), isWarning ? WARNING_MS : SHOWN_MS);
  pollNow();
}

export function onSubmit(form, act) {
  $(form).addEventListener("submit", (event) => {
    event.preventDefault();
    act($(form).elements);
  });
}

export const tellState = ({ id, state, reason }) => `${id} is ${state}${reason ? `: ${reason}` : ""}.`;

// An empty field is null.
export const numberIn = (field, unit = 1) => (field.value === "" ? null : unit * Number(field.value));
