// Helpers to call the server and to create elements. Text is never inserted as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function authorization() {
  const token = byId("token").value.trim();
  return token ? { Authorization: `Bearer ${token}` } : {};
}

export async function call(method, keywords = {}) {
  const reply = await fetch(`page/call/${method}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...authorization() },
    body: JSON.stringify(keywords),
  });
  const body = await reply.json();
  if (!reply.ok) throw Object.assign(new Error(body.message), { field: body.field });
  return body;
}

export function report(error) {
  byId("problem").hidden = !error;
  byId("problem").textContent = error?.message ?? "";
}

// Runs `work` one at a time; calls that come meanwhile become one more run.
export function serially(work) {
  let isRunning = false, isDue = false;
  return async () => {
    isDue = true;
    if (isRunning) return;
    for (isRunning = true; isDue; ) {
      isDue = false;
      await work().catch(report);
    }
    isRunning = false;
  };
}

export function duration(seconds) {
  const minutes = Math.floor(Math.round(seconds) / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${minutes} min ${Math.round(seconds) % 60} s`;
}

export const distance = (metres) =>
  metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(metres < 1e4 ? 2 : 1)} km`;
