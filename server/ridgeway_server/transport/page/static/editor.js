// Edits and deploys a profile, and marks the lines of its errors and warnings.
import { byId, call, element } from "./common.js";

const NEW = "name: van\nextends: car\nvehicle: {class: goods, height: 2.7, weight: 3.5}\n";
const texts = new Map([["New profile", NEW]]);

function numberLines(marked = [], className = "") {
  const numbers = byId("yaml").value.split("\n").map((_, index) => index + 1);
  byId("lines").replaceChildren(...numbers.map((n) => element("div", { className: marked.includes(n) ? className : "" }, n)));
  byId("lines").scrollTop = byId("yaml").scrollTop;
}

function open() {
  byId("yaml").value = texts.get(byId("chosen").value) ?? NEW;
  byId("outcome").replaceChildren();
  numberLines();
}

// Marks the lines that some messages name, and returns a list item for each message.
function showMessages(messages, className) {
  numberLines(messages.map((message) => Number(message.match(/^editor:(\d+)/)?.[1])), className);
  const label = className === "warning" ? "Warning: " : "";
  return messages.map((message) => element("li", { className }, label + message.replace(/^editor:/, "Line ")));
}

async function deploy() {
  try {
    const { name, version, warnings } = await call("deploy", { text: byId("yaml").value, file_name: "editor" });
    const outcome = element("li", {}, `${name} is serving, at version ${version}.`);
    byId("outcome").replaceChildren(outcome, ...showMessages(warnings, "warning"));
  } catch (error) {
    byId("outcome").replaceChildren(...showMessages(error.message.split("\n"), "error"));
  }
}

export async function listProfiles() {
  const chosen = byId("chosen").value, profiles = await call("list_profiles");
  for (const { name, text } of profiles) texts.set(name, text);
  const names = ["New profile", ...profiles.map(({ name }) => name)];
  byId("chosen").replaceChildren(...names.map((name) => element("option", { selected: name === chosen }, name)));
}

export function startEditor(refresh) {
  byId("chosen").onchange = open;
  byId("yaml").oninput = () => numberLines();
  byId("yaml").onscroll = () => { byId("lines").scrollTop = byId("yaml").scrollTop; };
  byId("deploy").onclick = () => deploy().then(refresh);
  open();
}
