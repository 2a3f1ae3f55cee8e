// Finds streets by name, and shows the one that is picked.
import { button, byId, element, fill, report, setText } from "./dom.js";
import { count, distance } from "./format.js";
import { map, showLocations, toLatLng, toLocation } from "./map.js";
import { showStreet } from "./road.js";
import { call } from "./server.js";

const MAX_STREETS = 8, TYPING_PAUSE = 200;
let timer;

const typed = () => byId("street").value.trim();

function close() {
  if (byId("found").contains(document.activeElement)) byId("street").focus();
  clearTimeout(timer);
  byId("found").hidden = true;
}

async function pick(street) {
  const [west, south, east, north] = street.bounds;
  close();
  showLocations([[west, south], [east, north]]);
  await showStreet(street);
}

function entry(street) {
  const facts = [
    `${distance(street.distance)} long`,
    `${distance(map.distance(map.getCenter(), toLatLng(street.location)))} away`,
    street.crossings.length && `meets ${street.crossings[0]}`,
  ];
  const choice = button(street.name, () => pick(street), { className: "street" });
  choice.append(" ", element("small", {}, facts.filter(Boolean).join(" · ")));
  return element("li", {}, choice);
}

function heading(name, streets) {
  if (!streets.length) return `No street is named “${name}”.`;
  if (streets[0].match === "similar") return "No street has this name, but these are similar.";
  if (streets.length > MAX_STREETS) return `More than ${MAX_STREETS} streets fit. For the others, type more or move the map.`;
  return count(streets.length, "street");
}

// Lists the streets that fit the text and returns them, or none if the text has changed meanwhile.
async function search() {
  const name = typed();
  clearTimeout(timer);
  if (!name) {
    close();
    return [];
  }
  const [fitting, problem] = await call("find_streets", { name, limit: MAX_STREETS + 1, near: toLocation(map.getCenter()) })
    .then((found) => [found, ""], (error) => [[], error.message]);
  if (name !== typed()) return [];
  const streets = fitting.slice(0, MAX_STREETS);
  byId("found").hidden = !byId("search").contains(document.activeElement);
  fill(byId("streets"), streets.map(entry));
  setText("found-count", problem || heading(name, fitting));
  setText("found-status", byId("found-count").textContent);
  return streets;
}

function onKey(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    const controls = [byId("street"), ...byId("streets").querySelectorAll("button")];
    byId("found").hidden = !typed();
    controls[controls.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  } else if (event.key === "Escape") {
    close();
  } else if (event.key === "Enter" && event.target === byId("street")) {
    search().then(([first]) => first && pick(first)).catch(report);
  }
}

export function startSearch() {
  byId("street").oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(search, TYPING_PAUSE);
  };
  byId("search").onkeydown = onKey;
  map.on("click", close);
  addEventListener("focusin", ({ target }) => byId("search").contains(target) || close());
}
