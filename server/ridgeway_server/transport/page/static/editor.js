// Edits and deploys a profile, and marks the lines of its errors and warnings.
// It asks before it replaces a deployed profile, and before it drops edits.
import { ask, byId, element, setText } from "./dom.js";
import { call, write } from "./server.js";

const NEW = { name: "", text: "name: van\nextends: car\nvehicle: {class: goods, height: 2.7, weight: 3.5}\n" };
let deployed = new Map(); // by name
let opened = NEW; // the version that the text started from
let isDeploying = false;

const hasEdits = () => byId("yaml").value !== opened.text.replace(/\r\n?/g, "\n");

function numberLines(marked = [], className = "") {
  const numbers = byId("yaml").value.split("\n").map((_, index) => index + 1);
  byId("lines").replaceChildren(...numbers.map((n) => element("div", { className: marked.includes(n) ? className : "" }, n)));
  byId("lines").scrollTop = byId("yaml").scrollTop;
}

function showEditState() {
  const isStale = opened.name && deployed.get(opened.name)?.text !== opened.text;
  const notes = [hasEdits() && "Your edits are not deployed.", isStale && `Someone else has changed ${opened.name} meanwhile.`];
  setText("edit-state", notes.filter(Boolean).join(" "));
}

function open(version) {
  opened = version;
  byId("chosen").value = version.name;
  byId("yaml").value = version.text;
  byId("outcome").replaceChildren();
  numberLines();
  showEditState();
}

async function choose() {
  const name = byId("chosen").value;
  byId("chosen").value = opened.name;
  if (!hasEdits() || await ask("Your edits are not deployed. Discard them?", "Discard my edits")) open(deployed.get(name) ?? NEW);
}

// Marks the lines that some messages name, and returns a list item for each message.
function showMessages(messages, className) {
  numberLines(messages.map((message) => Number(message.match(/^editor:(\d+)/)?.[1])), className);
  const label = className === "warning" ? "Warning: " : "";
  return messages.map((message) => element("li", { className }, label + message.replace(/^editor:/, "Line ")));
}

function replacementQuestion({ name, version, text }) {
  if (name !== opened.name) return `A profile named ${name} is already deployed, and it is not the one that you opened. Replace it?`;
  if (text !== opened.text) return `Someone else has deployed version ${version} of ${name} since you opened it. Replace their changes?`;
  return `Replace the deployed profile ${name}? All its routes will follow your text.`;
}

// Resolves to whether `text` may be deployed. It asks again if the profile changes during a question.
async function mayDeploy(name, text) {
  for (let agreed = text; ; ) {
    const current = (await call("list_profiles")).find((profile) => profile.name === name);
    if (!current || current.text === agreed) return true;
    if (!await ask(replacementQuestion(current), `Replace ${name}`)) return false;
    agreed = current.text;
  }
}

async function deploy() {
  if (isDeploying) return;
  isDeploying = true;
  const source = { text: byId("yaml").value, file_name: "editor" };
  const say = (text, ...more) => byId("outcome").replaceChildren(element("li", {}, text), ...more);
  try {
    say("Checking…");
    const { name } = await call("check_profile", source);
    if (!await mayDeploy(name, source.text)) return say("Nothing was deployed.");
    say("Deploying…");
    opened = await write("deploy", source);
    await listProfiles();
    say(`${name} is serving, at version ${opened.version}.`, ...showMessages(opened.warnings, "warning"));
  } catch (error) {
    byId("outcome").replaceChildren(...showMessages(error.message.split("\n"), "error"));
  } finally {
    isDeploying = false;
  }
}

export async function listProfiles() {
  deployed = new Map((await call("list_profiles")).map((profile) => [profile.name, profile]));
  const names = [...new Set(["", ...deployed.keys(), opened.name])];
  if (`${names}` !== `${[...byId("chosen").options].map(({ value }) => value)}`) {
    byId("chosen").replaceChildren(...names.map((value) => element("option", { value }, value || "New profile")));
  }
  byId("chosen").value = opened.name;
  const current = deployed.get(opened.name);
  if (current && current.text !== opened.text && !hasEdits() && !isDeploying) open(current);
  showEditState();
}

export function startEditor() {
  byId("chosen").onchange = choose;
  byId("yaml").oninput = () => { numberLines(); showEditState(); };
  byId("yaml").onscroll = () => { byId("lines").scrollTop = byId("yaml").scrollTop; };
  byId("deploy").onclick = deploy;
  addEventListener("beforeunload", (event) => { if (hasEdits()) event.preventDefault(); });
  open(NEW);
}
