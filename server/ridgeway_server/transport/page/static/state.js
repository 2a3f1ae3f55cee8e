// What the user has chosen, and the limits of those choices.

export const MAX_STOPS = 25, MAX_REACH = 30, MAX_ALTERNATIVES = 2, MAX_ZOOM = 19;
export const FIRST_TIME = Date.UTC(2000, 0, 2) / 1000, LAST_TIME = Date.UTC(2199, 0, 1) / 1000;
export const MODES = ["routes", "traffic", "profiles"];
export const MIN_SIZE = 0.1;
export const SIZES = {
  height: { label: "Height", unit: "m", most: 10 },
  width: { label: "Width", unit: "m", most: 10 },
  length: { label: "Length", unit: "m", most: 100 },
  weight: { label: "Weight", unit: "t", most: 1000 },
  axle_load: { label: "Axle load", unit: "t", most: 100 },
};

export const state = {
  mode: MODES[0],
  vehicles: {}, // by deployed profile, its own vehicle
  profile: "car",
  sizes: new Map(), // by profile, the sizes that replace those of its vehicle
  stops: [], // each is [lon, lat]
  isDragging: false,
  alternative: 0, // 0 is the best route
  departAt: null,
  reach: 0, // minutes
  comparesProfiles: false,
};

const watchers = [];

// Calls `listener` after each change of any of `keys`.
export const watch = (keys, listener) => watchers.push({ keys, listener });

export function change(values) {
  Object.assign(state, values);
  for (const { keys, listener } of watchers) if (keys.some((key) => key in values)) listener();
}

export const profileNames = () =>
  [...new Set(["car", "truck", ...Object.keys(state.vehicles).sort()])].filter((name) => name in state.vehicles);

export const sizeOf = (profile) => state.sizes.get(profile) ?? {};

// Returns the keywords that all queries for a profile share.
export const queryFor = (profile) => ({ profile, depart_at: state.departAt, vehicle: sizeOf(profile) });
