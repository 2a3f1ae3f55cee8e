// Two waypoints, each profile's route between them, and the first one's isochrone.
import { byId, call, distance, duration, element, serially } from "./common.js";

const COLOURS = ["#1d63d8", "#e2571e", "#0f9178", "#8a4fd3", "#c2347f", "#6b7a12"];
const lonLat = (marker) => [marker.getLatLng().wrap().lng, marker.getLatLng().lat];

export class Routes {
  profiles = [];
  chosen = "car";
  height = null;
  departAt = null; // a Unix time

  constructor(map) {
    this.lines = L.layerGroup().addTo(map);
    this.areas = L.layerGroup().addTo(map);
    this.update = serially(() => this.#update());
    this.markers = ["A", "B"].map((letter) => {
      const icon = L.divIcon({ className: "pin", html: letter, iconSize: [30, 30] });
      return L.marker([0, 0], { icon, draggable: true, title: letter }).on("drag", this.update).addTo(map);
    });
    byId("height").oninput = ({ target }) => {
      this.height = target.valueAsNumber;
      byId("height-text").value = `${this.height.toFixed(1)} m`;
      this.update();
    };
    byId("depart").oninput = ({ target }) => {
      const time = new Date(target.value);
      this.departAt = time.getFullYear() >= 2000 ? time / 1000 : null;
      byId("depart-text").value = this.departAt ? Intl.DateTimeFormat().resolvedOptions().timeZone : "any time";
      this.update();
    };
    byId("reach").oninput = ({ target }) => {
      byId("reach-text").value = target.valueAsNumber ? `${target.value} min` : "off";
      this.update();
    };
  }

  place(index, [lon, lat]) {
    this.markers[index].setLatLng([lat, lon]);
    this.update();
  }

  #query(profile) {
    return { profile, depart_at: this.departAt, vehicle: profile === "truck" && this.height ? { height: this.height } : null };
  }

  async #update() {
    const waypoints = this.markers.map(lonLat), minutes = byId("reach").valueAsNumber;
    const durations = [1, 2 / 3, 1 / 3].map((share) => 60 * minutes * share);
    const [areas, ...found] = await Promise.all([
      minutes ? call("isochrone", { point: waypoints[0], durations, ...this.#query(this.chosen) }) : [],
      ...this.profiles.map((name) => this.#route({ waypoints, ...this.#query(name) }).catch((error) => error)),
    ]);
    this.lines.clearLayers();
    this.areas.clearLayers();
    const colour = this.#colour(this.chosen);
    for (const { geometry } of areas) {
      L.geoJSON(geometry, { color: colour, weight: 1, fillOpacity: 0.1, interactive: false, className: "area" }).addTo(this.areas);
    }
    const results = this.profiles.map((name, index) => [name, found[index]]);
    byId("cards").replaceChildren(...results.map((result) => this.#card(...result)));
    results.sort(([a], [b]) => (a === this.chosen) - (b === this.chosen));
    for (const [name, route] of results) if (route?.geometry) this.#draw(name, route);
    this.#list(results.at(-1)?.[1]);
  }

  async #route(query) {
    return await call("route", { ...query, steps: true }) ?? { message: `No route: ${await call("why_no_route", query)}.` };
  }

  #colour(name) {
    return COLOURS[this.profiles.indexOf(name) % COLOURS.length];
  }

  #card(name, route) {
    const [time, length] = route?.geometry ? [duration(route.duration), distance(route.distance)] : ["No route", "–"];
    const onclick = () => { this.chosen = name; this.update(); };
    const card = element("button", { className: "card", name, onclick, ariaPressed: name === this.chosen },
      element("span", {}, name), element("strong", {}, time), element("small", {}, length));
    card.style.setProperty("--colour", this.#colour(name));
    return card;
  }

  #draw(name, route) {
    const points = route.geometry.map(([lon, lat]) => [lat, lon]), weight = name === this.chosen ? 6 : 3.5;
    L.polyline(points, { color: "#fff", weight: weight + 2.5, interactive: false }).addTo(this.lines);
    L.polyline(points, { color: this.#colour(name), weight, interactive: false }).addTo(this.lines);
  }

  #list(route) {
    const steps = (route?.legs ?? []).flatMap((leg) => leg.steps).map((step) =>
      element("li", {}, step.instruction, element("small", {}, step.distance ? distance(step.distance) : "")));
    const notes = (route?.timed_restrictions ?? []).map(({ tag }) => `Only at times: ${tag}`);
    if (route?.arrival_times?.length) notes.unshift(`Arrival: ${new Date(1000 * route.arrival_times.at(-1)).toLocaleString()}`);
    byId("timed").replaceChildren(...[...new Set(notes)].map((note) => element("p", { className: "hint" }, note)));
    byId("steps").replaceChildren(...(route?.message ? [element("li", { className: "error" }, route.message)] : steps));
  }
}
