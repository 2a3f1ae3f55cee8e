// The results of the client's methods. Fields have the names of proto/ridgeway/v1, in camel case.

export interface Location { lon: number; lat: number }
/** The revision and the map that answered. */
export interface Stamp { revision: number; mapId: string }
export interface Removal { removed: number }

export interface Figures { weight: number; durationSeconds: number; distanceMetres: number }
export interface Place {
  location: Location; snapDistanceMetres: number; wayId: number; name: string; fromNode: number; toNode: number; textId: string;
}
export interface Step extends Figures {
  maneuver: string; direction: string; name: string; exit: number; instruction: string; location: Location;
  bearingBeforeDegrees: number; bearingAfterDegrees: number; geometryStart: number; mode: string; drivingSide: string;
  ref: string; destinations: string; exits: string; rotaryName: string; lanes: { indications: string[]; valid: boolean }[];
}
export interface Annotations {
  durationWithoutTrafficSeconds: number; speedsKmh: number[]; durationsSeconds: number[]; distancesMetres: number[];
  weights: number[]; fromNodes: number[]; toNodes: number[];
}
export interface Route extends Figures {
  geometryLonLatDegrees: number[];
  nodeIds: number[];
  wayIds: number[];
  textIds: string[];
  legs: (Figures & { geometryStart: number; steps: Step[] })[];
  places: Place[];
  hierarchy: string;
  alternatives: Route[];
  annotations?: Annotations | null;
  arrivalTimesUnixSeconds: number[];
  timedRestrictions: { tag: string; wayId: number; nodeId: number; relationId: number; geometryStart: number }[];
}
export interface OrderedTrip { order: number[]; route: Route & Stamp }
export interface Tradeoff { route: Route & Stamp; tollDistanceMetres: number }
export interface Matrix { durationsSeconds: Float64Array[]; distancesMetres: Float64Array[]; sources: Place[]; targets: Place[] }
export interface Isochrone { limit: number; geometry: { type: "Polygon" | "MultiPolygon"; coordinates: unknown[] } }
export interface TraceMatch { routes: Route[]; places: (Place | null)[]; routeIndices: number[]; confidence: number }
export interface Street {
  name: string; location: Location; boundsDegrees: number[]; distanceMetres: number; wayIds: number[]; crossings: string[];
  match: "exact" | "alternative" | "partial" | "similar"; timezone: string;
}
export interface Passage {
  direction: "forward" | "backward"; access: "open" | "ends_only" | "closed"; reason: string; speedKmh: number;
  speedReason: string; penalty: number; rules: string[]; notes: string[];
}
export interface Explanation { wayId: number; profile: string; tags: Record<string, string>; forward: Passage; backward: Passage }
export interface Status {
  mapName: string; roads: number; boundsDegrees: number[]; profiles: string[]; trafficRows: number; offers: number;
  lagSeconds: number; compiling: string[]; typicalSpeeds: number;
}

export interface RowNote { row: number; reason: string }
export interface TrafficRoad {
  name: string; wayId: number; location: Location | null; distanceMetres: number; timezone: string; inForce: boolean; oneWay: boolean;
  textId: string;
}
export interface TrafficReport {
  matched: number; unmatched: number; skipped: number;
  unmatchedRows: RowNote[]; skippedRows: RowNote[]; warnings: string[]; roads: TrafficRoad[]; crossings: string[];
}
export interface TrafficListing<Row> { sources: { name: string; rowCount: number }[]; rows: Row[]; roads: TrafficRoad[] }

export interface ProfileVersion { name: string; version: number; extends: string; text: string; warnings: string[] }
export interface ProfileCheck {
  name: string; openEdges: number; edges: number; rules: { rule: string; edges: number }[]; warnings: string[];
}

export interface Offer {
  offer: string; origin: Location; destination: Location; profile: string; earliestUnixSeconds?: number;
  latestUnixSeconds?: number; seats?: number; maxDetourSeconds?: number; snapRadiusMetres: number;
}
export interface Match { offer: string; detourSeconds: number; pickupTimeUnixSeconds: number }
