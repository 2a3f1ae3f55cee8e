// Fields have the names of proto/ridgeway/v1, in camel case; their meanings stand there.
// The options of each request come from messages.d.ts, which is generated from those files.
// An unknown key or a value of the wrong type is refused with a RidgewayError before anything is sent.
import type * as messages from "./messages.js";

/** Keys that are often given by mistake. Naming them makes the compiler refuse them in a variable too. */
type Without<Keys extends string> = { [Key in Keys]?: never };

export interface Location { lon: number; lat: number }
export type Waypoint = [lon: number, lat: number]
  | (Location & messages.Waypoint & Without<"heading" | "bearing" | "radius" | "snapRadius" | "snap_radius">);
/** The revision and the map that answered. */
export interface Stamp { revision: number; mapId: string }

/** The keys that all queries share. */
export interface Query extends Without<"vehicle" | "cost" | "avoid" | "avoidWays" | "snapToAny" | "snap_to_any" | "departAt" | "depart_at"> {
  profile?: string;
  options?: Omit<messages.Options, "vehicle" | "cost" | "avoid"> & {
    vehicle?: messages.Vehicle
      & Without<"height" | "width" | "length" | "weight" | "axleLoad" | "axle_load" | "maxSpeed" | "max_speed">;
    cost?: messages.Cost & Without<"per_second" | "per_km" | "per_toll_km">;
    avoid?: ("tolls" | "ferries" | "motorways")[];
  };
}
/** A query's request message, without the fields that its method takes as arguments of their own. */
type QueryOf<Message, Positional extends keyof Message> = Query & Omit<Message, Positional | keyof Query>;

export interface Figures { weight: number; durationSeconds: number; distanceMetres: number }
export interface Place {
  location: Location; snapDistanceMetres: number; wayId: number; name: string; fromNode: number; toNode: number;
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
  legs: (Figures & { geometryStart: number; steps: Step[] })[];
  places: Place[];
  hierarchy: string;
  alternatives: Route[];
  annotations?: Annotations | null;
  arrivalTimesUnixSeconds: number[];
  timedRestrictions: { tag: string; wayId: number; nodeId: number; relationId: number; geometryStart: number }[];
}

export interface TrafficRow
  extends messages.TrafficRow,
    Without<"from_node" | "via_node" | "to_node" | "heading" | "speed" | "penalty" | "ttl" | "start" | "end"> {
  direction?: "forward" | "backward" | "both";
}
export interface RowNote { row: number; reason: string }
export interface TrafficReport {
  matched: number; unmatched: number; skipped: number;
  unmatchedRows: RowNote[]; skippedRows: RowNote[]; warnings: string[];
}

export class RidgewayError extends Error {
  /** The name of the gRPC status code. It is INVALID_ARGUMENT for an argument that the client refuses. */
  code: string;
  /** The argument at fault, if any. */
  field: string;
}

export class Client {
  /**
   * Several addresses, in a list or with commas, are replicas of one cluster. They take calls in turn,
   * and a call goes on to the next while one is starting or gone. A client always sees its own writes.
   * `tls` is true, or the PEM of the authority to trust; each certificate must be valid for the first address.
   */
  constructor(
    address?: string | string[],
    settings?: { token?: string; tls?: boolean | Uint8Array; timeoutSeconds?: number } & Without<"timeout">,
  );
  /** The best route through the waypoints, or null if there is none. */
  route(
    waypoints: Waypoint[],
    request?: QueryOf<messages.RouteRequest, "waypoints">,
  ): Promise<(Route & Stamp) | null>;
  /**
   * What `route` gives for each trip, in order. `trips` is read as the routes are, and may be endless.
   * A bad trip gets its error in place of a route. An error that concerns all trips is thrown.
   * The client's timeout holds for each route, not for the stream.
   */
  streamRoutes(
    trips: Iterable<Waypoint[]> | AsyncIterable<Waypoint[]>,
    request?: QueryOf<messages.RouteRequest, "waypoints">,
  ): AsyncGenerator<(Route & Stamp) | RidgewayError | null, void, undefined>;
  /** Durations and distances, with a row for each source; Infinity where there is no route. */
  matrix(
    sources: Waypoint[], targets?: Waypoint[], request?: QueryOf<messages.MatrixRequest, "sources" | "targets">,
  ): Promise<{ durationsSeconds: Float64Array[]; distancesMetres: Float64Array[] } & Stamp>;
  isochrone(
    centre: Waypoint,
    request: QueryOf<messages.IsochroneRequest, "point">,
  ): Promise<({ limit: number; geometry: { type: "Polygon" | "MultiPolygon"; coordinates: unknown[] } } & Stamp)[]>;
  /** Which waypoint is cut off and by what, or "" if there is a route. */
  whyNoRoute(waypoints: Waypoint[], request?: QueryOf<messages.WhyNoRouteRequest, "waypoints">): Promise<string>;
  nearest(centre: Waypoint, request?: QueryOf<messages.NearestRequest, "point">): Promise<Place[]>;
  /** The routes that a vehicle most likely drove, and for each GPS point its place on them or null. */
  matchTrace(
    points: Waypoint[],
    request?: QueryOf<messages.MatchTraceRequest, "points"> & Without<"times" | "timestamps" | "accuracy">,
  ): Promise<{ routes: Route[]; places: (Place | null)[]; routeIndices: number[]; confidence: number } & Stamp>;
  status(): Promise<{ mapName: string; roads: number; profiles: string[]; trafficRows: number; typicalSpeeds: number; compiling: string[] } & Stamp>;
  pushTraffic(
    rows: TrafficRow[],
    request?: Omit<messages.PushTrafficRequest, "feed" | "more">
      & Without<"dry_run" | "skip_bad_rows" | "ttl" | "ttlSeconds">,
  ): Promise<TrafficReport & Stamp>;
  /** Without an argument it clears all sources. To clear one, give `{ source: "works" }`. */
  clearTraffic(
    which?: { rows?: TrafficRow[] } & Omit<messages.ClearTrafficRequest, "feed" | "more">
      & Without<"dryRun" | "dry_run" | "way" | "length">,
  ): Promise<{ removed: number } & Stamp>;
  /** Replaces all typical speeds by those in the text or the bytes of a CSV file; see docs/time.md. */
  setTypicalSpeeds(csv: string | Uint8Array, request?: { dryRun?: boolean }): Promise<TrafficReport & Stamp>;
  clearTypicalSpeeds(): Promise<{ removed: number } & Stamp>;
  /** `warnings` has the profile's probable mistakes, such as a rule that touches nothing. */
  deploy(text: string): Promise<{ name: string; version: number; warnings: string[] } & Stamp>;
  close(): void;
}

export {}; // keeps the types without `export` private
