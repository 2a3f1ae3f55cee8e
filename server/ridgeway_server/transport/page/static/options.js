// The form for the vehicle's size, the time of departure and the isochrones.
import { byId, element, setText } from "./dom.js";
import { dateAndTime, inputOfTime, timeOfInput } from "./format.js";
import { FIRST_TIME, LAST_TIME, MIN_SIZE, MAX_REACH, SIZES, change, sizeOf, state, watch } from "./state.js";

const setSize = (size) => change({ sizes: new Map(state.sizes).set(state.profile, size), alternative: 0 });

function readSize(name, input) {
  const { label, unit, most } = SIZES[name], { [name]: _, ...others } = sizeOf(state.profile);
  const text = input.value.trim().replace(",", "."), value = /^\d*\.?\d*$/.test(text) ? Number(text) : NaN;
  const isValid = !text || (value >= MIN_SIZE && value <= most);
  input.ariaInvalid = !isValid;
  setText("size-problem", isValid ? "" : `${label} must be a number from ${MIN_SIZE} to ${most} ${unit}. The route does not use this value.`);
  if (isValid) setSize(text ? { ...others, [name]: value } : others);
}

function sizeField([name, { label, unit }]) {
  const input = element("input", { id: name, inputMode: "decimal", maxLength: 7, autocomplete: "off" });
  input.oninput = () => readSize(name, input);
  return element("label", {}, `${label} (${unit})`, input);
}

function showSizeSummary() {
  const size = { ...state.vehicles[state.profile], ...sizeOf(state.profile) };
  const words = { height: "high", weight: "" };
  const shown = Object.keys(SIZES).filter((name) => size[name] && name in words);
  const isChanged = Object.keys(sizeOf(state.profile)).length > 0;
  byId("size-summary").textContent = [...shown.map((name) => `${size[name]} ${SIZES[name].unit} ${words[name]}`.trim()), ...(isChanged ? ["changed"] : [])].join(" · ");
  byId("reset-size").disabled = !isChanged;
  for (const name of Object.keys(SIZES)) byId(name).placeholder = state.vehicles[state.profile]?.[name] ?? "any";
}

function showSize() {
  for (const name of Object.keys(SIZES)) Object.assign(byId(name), { value: sizeOf(state.profile)[name] ?? "", ariaInvalid: false });
  setText("size-problem", "");
}

function readDeparture({ target }) {
  const time = timeOfInput(target), isValid = time === null || (time >= FIRST_TIME && time <= LAST_TIME);
  target.ariaInvalid = !isValid;
  setText("depart-problem", isValid ? "" : "The departure must be between the years 2000 and 2198.");
  if (isValid) change({ departAt: time, alternative: 0 });
}

function showOptions() {
  const { departAt, reach, comparesProfiles } = state;
  if (timeOfInput(byId("depart")) !== departAt) byId("depart").value = inputOfTime(departAt);
  byId("reach").value = reach;
  byId("reach-text").value = reach ? `${reach} min` : "off";
  byId("compare").checked = comparesProfiles;
  byId("options-summary").textContent = [departAt ? dateAndTime(departAt) : "now", ...(reach ? [`${reach} min`] : [])].join(" · ");
}

export function startOptions() {
  byId("sizes").prepend(...Object.entries(SIZES).map(sizeField));
  byId("reset-size").onclick = () => { setSize({}); showSize(); byId("height").focus(); };
  byId("depart").oninput = readDeparture;
  byId("zone").textContent = Intl.DateTimeFormat().resolvedOptions().timeZone;
  Object.assign(byId("reach"), { max: MAX_REACH, oninput: ({ target }) => change({ reach: target.valueAsNumber }) });
  byId("compare").onchange = ({ target }) => change({ comparesProfiles: target.checked });
  watch(["profile"], showSize);
  watch(["profile", "sizes", "vehicles"], showSizeSummary);
  watch(["departAt", "reach", "comparesProfiles"], showOptions);
}
