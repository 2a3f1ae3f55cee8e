// Requests to the server.
import { byId, report } from "./dom.js";

async function request(path, options = {}) {
  const token = byId("token").value.trim();
  if (/[^ -~]/.test(token)) throw new Error("A token has only ASCII characters.");
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const reply = await fetch(`page/${path}`, { ...options, headers }).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (reply.ok) return reply;
  const { message } = await reply.json().catch(() => ({ message: `The server answered with status ${reply.status}.` }));
  if (reply.status === 401) byId("access").open = true;
  throw new Error(message);
}

export async function call(method, keywords = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(keywords) };
  return (await request(`call/${method}`, options)).json();
}

// Makes a call that changes the server's state, and has the page show that change at once.
export async function write(method, keywords) {
  const result = await call(method, keywords);
  dispatchEvent(new Event("written"));
  return result;
}

export const fetchTile = (layer, { x, y, z }) => request(`tile/${layer}/${z}/${x}/${y}`);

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
