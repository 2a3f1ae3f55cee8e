// Edits and deploys a profile, and marks the lines of its errors.
import { byId, call, element } from "./common.js";

const NEW = "name: van\nextends: car\nvehicle: {class: goods, height: 2.7, weight: 3.5}\n";
const texts = new Map([["New profile", NEW]]);

function numberLines(faulty = []) {
  const numbers = byId("yaml").value.split("\n").map((_, index) => index + 1);
  byId("lines").replaceChildren(...numbers.map((n) => element("div", { className: faulty.includes(n) ? "error" : "" }, n)));
  byId("lines").scrollTop = byId("yaml").scrollTop;
}

function open() {
  byId("yaml").value = texts.get(byId("chosen").value) ?? NEW;
  byId("outcome").replaceChildren();
  numberLines();
}

async function deploy() {
  try {
    const { name, version } = await call("deploy", { text: byId("yaml").value, file_name: "editor" });
    byId("outcome").replaceChildren(element("li", {}, `${name} is serving, at version ${version}.`));
  } catch (error) {
    const lines = error.message.split("\n");
    numberLines(lines.map((line) => Number(line.match(/^editor:(\d+)/)?.[1])));
    byId("outcome").replaceChildren(...lines.map((line) => element("li", { className: "error" }, line.replace(/^editor:/, "Line "))));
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
