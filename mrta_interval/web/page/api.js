// Requests to the server, with its token if it wants one.

const PATIENCE_MS = 25000;
const login = document.getElementById("login");

login.addEventListener("close", () => {
  const field = document.getElementById("token");
  sessionStorage.setItem("token", field.value.trim());
  field.value = "";
});

export async function send(method, path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/v1/${path}`, {
    method,
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error("the server cannot be reached");
  });
  const isCurrent = token === sessionStorage.getItem("token");
  if (response.status === 401 && isCurrent && !login.open) login.showModal();
  if (!response.ok) {
    const said = await response.json().catch(() => ({ error: response.statusText }));
    throw new Error(said.error);
  }
  return response;
}

export const ask = async (...request) => (await send(...request)).json();

export const taskPath = (id) => `tasks/${encodeURIComponent(id)}`;

const wakers = new Set();

// After a change, or when a poll has something else to ask.
export function pollNow() {
  for (const wake of wakers) wake();
}

// One request at a time, and none from a hidden tab, so that the robots fall silent again.
// `pathOf` may give no path, and an answer is dropped if it gives another by then.
export async function poll(pathOf, milliseconds, onAnswer, onError = () => {}) {
  for (;;) {
    let wake;
    const rest = new Promise((resolve) => setTimeout(wake = resolve, milliseconds));
    const path = !document.hidden && !login.open && pathOf();
    wakers.add(wake);
    if (path) await ask("GET", path).then((answer) => path === pathOf() && onAnswer(answer)).catch(onError);
    await rest;
    wakers.delete(wake);
  }
}
