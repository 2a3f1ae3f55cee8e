// Fields have the names of proto/ridgeway/v1, in camel case; their meanings stand there.
// The options of each request come from messages.d.ts, which is generated from those files.
// An unknown key or a value of the wrong type is refused with a RidgewayError before anything is sent.
import type * as messages from "./messages.js";
import type {
  Explanation, Isochrone, Location, Match, Matrix, Offer, OrderedTrip, Place, ProfileCheck, ProfileVersion, Removal, Route,
  Stamp, Status, Street, TraceMatch, Tradeoff, TrafficListing, TrafficReport,
} from "./results.js";

export type * from "./results.js";

/** Keys that are often given by mistake. Naming them makes the compiler refuse them in a variable too. */
type Without<Keys extends string> = { [Key in Keys]?: never };

export type Waypoint = [lon: number, lat: number]
  | (Location & messages.Waypoint & Without<"heading" | "bearing" | "radius" | "snapRadius" | "snap_radius">);

/** The key that all calls share which change nothing. */
export interface Read extends Without<"min_revision"> {
  /** The least revision that may answer. A server that does not reach it in 3 s fails the call. */
  minRevision?: number;
}
/** The keys that all queries share which use a profile. */
export interface Query extends Read, Without<"vehicle" | "cost" | "avoid" | "avoidWays" | "snapToAny" | "snap_to_any" | "departAt" | "depart_at"> {
  profile?: string;
  options?: Omit<messages.Options, "vehicle" | "cost" | "avoid"> & {
    vehicle?: messages.Vehicle
      & Without<"height" | "width" | "length" | "weight" | "axleLoad" | "axle_load" | "maxSpeed" | "max_speed">;
    cost?: messages.Cost & Without<"per_second" | "per_km" | "per_toll_km">;
    avoid?: ("tolls" | "ferries" | "motorways" | (string & {}))[];
  };
}
/** A query's request message, without the fields that its method takes as arguments of their own. */
type QueryOf<Message, Positional extends keyof Message> = Query & Omit<Message, Positional | keyof Query>;

/** The id of a way or a node. It may be text on a network that is not OpenStreetMap's. */
type Id = number | string;
type IdKey = "fromNode" | "viaNode" | "toNode" | "way";

export interface TrafficRow
  extends Omit<messages.TrafficRow, IdKey>, Partial<Record<IdKey, Id>>,
    Without<"from_node" | "via_node" | "to_node" | "heading" | "speed" | "penalty" | "ttl" | "start" | "end"> {
  direction?: "forward" | "backward" | "both";
}
/** A file: its text, its bytes or its path. Text is never taken as a path. */
export type File = string | Uint8Array | ({ path: string | URL } & Without<"source" | "replace" | "dryRun" | "timezone">);
type GeoJson = { type: "Feature" | "FeatureCollection"; [key: string]: unknown };
/** Rows, GeoJSON whose features are rows, or a CSV, GeoJSON or WZDx file; see docs/traffic.md. */
export type Feed = TrafficRow[] | GeoJson | GeoJson[] | File;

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
  /** The best route, or null, for each trip. All come from one revision. */
  batchRoute(trips: Waypoint[][], request?: QueryOf<messages.BatchRouteRequest, "trips">): Promise<((Route & Stamp) | null)[]>;
  /**
   * The best order in which one vehicle visits all stops. `start` and `end` are indices of `stops`, where -1 is
   * the last. Both are 0 unless given, so the trip returns to the first stop. Null lets any stop be that end.
   */
  trip(
    stops: Waypoint[],
    request?: QueryOf<messages.TripRequest, "stops" | "start" | "end" | "freeStart" | "freeEnd"> & { start?: number | null; end?: number | null },
  ): Promise<OrderedTrip>;
  /** A loop from a point, of `distanceMetres` or else `durationSeconds`. The same `seed` gives the same loop. */
  roundTrip(
    start: Waypoint,
    request: QueryOf<messages.RoundTripRequest, "start"> & Without<"distance" | "duration">,
  ): Promise<Route & Stamp>;
  /** Durations and distances, with a row for each source; Infinity where there is no route. */
  matrix(
    sources: Waypoint[], targets?: Waypoint[], request?: QueryOf<messages.MatrixRequest, "sources" | "targets">,
  ): Promise<Matrix & Stamp>;
  /** The area within reach for each of `durationsSeconds` or `distancesMetres`. */
  isochrone(centre: Waypoint, request: QueryOf<messages.IsochroneRequest, "point">): Promise<(Isochrone & Stamp)[]>;
  /** Which waypoint is cut off and by what, or "" if there is a route. */
  whyNoRoute(waypoints: Waypoint[], request?: QueryOf<messages.WhyNoRouteRequest, "waypoints">): Promise<string>;
  /** The nearest place on up to `limit` roads, the nearest first. */
  nearest(centre: Waypoint, request?: QueryOf<messages.NearestRequest, "point">): Promise<Place[]>;
  /** The streets with a name or a number, whole matches first; see docs/closures.md. */
  findStreets(name: string, request?: Read & Omit<messages.FindStreetsRequest, "name" | "near"> & { near?: Waypoint }): Promise<Street[]>;
  /** The routes that are best for some weighted sum of time and a second measure. */
  tradeoffs(
    waypoints: Waypoint[],
    request?: QueryOf<messages.TradeoffsRequest, "waypoints"> & { against?: "distance" | "toll" },
  ): Promise<Tradeoff[]>;
  /** The routes that a vehicle most likely drove, and for each GPS point its place on them or null. */
  matchTrace(
    points: Waypoint[],
    request?: QueryOf<messages.MatchTraceRequest, "points"> & Without<"times" | "timestamps" | "accuracy">,
  ): Promise<TraceMatch & Stamp>;
  /** A way's speed and penalty under a profile, or the tag or rule that closes it. */
  explain(
    wayId: Id, request?: Read & Omit<messages.ExplainRequest, "wayId"> & Without<"departAt" | "options">,
  ): Promise<Explanation & Stamp>;
  /** What is being served. */
  status(request?: Read): Promise<Status & Stamp>;
  /**
   * The status now, and after each change. A slow reader skips to the latest one. It has no timeout, and ends
   * when the loop is left, when `signal` aborts or when the client is closed.
   */
  watchRevisions(settings?: { signal?: AbortSignal }): AsyncGenerator<Status & Stamp, void, undefined>;
  /** Applies a feed, all or nothing. */
  pushTraffic(
    rows: Feed,
    request?: Omit<messages.PushTrafficRequest, "feed" | "more">
      & Without<"dry_run" | "skip_bad_rows" | "ttl" | "ttlSeconds">,
  ): Promise<TrafficReport & Stamp>;
  /** Without an argument it clears all sources. To clear one, give `{ source: "works" }`. */
  clearTraffic(
    which?: { rows?: Feed } & Omit<messages.ClearTrafficRequest, "feed" | "more">
      & Without<"dryRun" | "dry_run" | "way" | "length">,
  ): Promise<Removal & Stamp>;
  /** The sources of traffic, and their rows in the form that a push takes. */
  listTraffic(request?: Read & Omit<messages.ListTrafficRequest, "wayIds"> & { wayIds?: (number | string)[] }): Promise<TrafficListing<TrafficRow & Pick<messages.TrafficRow, IdKey>> & Stamp>;
  /** Replaces all typical speeds by those of a CSV file, or of rows whose keys are its columns; see docs/time.md. */
  setTypicalSpeeds(
    csv: File | Record<string, string | number | null | undefined>[], request?: { dryRun?: boolean },
  ): Promise<TrafficReport & Stamp>;
  /** Removes all typical speeds. */
  clearTypicalSpeeds(): Promise<Removal & Stamp>;
  /** Adds or changes a profile. `warnings` has its probable mistakes, such as a rule that touches nothing. */
  deploy(text: string, request?: Omit<messages.DeployProfileRequest, "text"> & Without<"dryRun">): Promise<ProfileVersion & Stamp>;
  /** Tries a profile on the map without deploying it. */
  checkProfile(text: string, request?: Read & Omit<messages.CheckProfileRequest, "text">): Promise<ProfileCheck & Stamp>;
  /** All profiles, sorted by name. */
  listProfiles(request?: Read): Promise<(ProfileVersion & Stamp)[]>;
  /** Restores the version of a profile before its latest. */
  rollbackProfile(name: string): Promise<ProfileVersion & Stamp>;
  /** Removes a profile that no other extends. */
  removeProfile(name: string): Promise<Removal & Stamp>;
  /** Adds a driver's offer, or replaces the one of that name. */
  addOffer(
    offer: string, origin: Waypoint, destination: Waypoint,
    request?: Omit<messages.AddOfferRequest, "offer" | "origin" | "destination"> & Without<"earliest" | "latest" | "maxDetour">,
  ): Promise<{ offer: string } & Stamp>;
  /** Removes an offer, if it exists. */
  removeOffer(offer: string): Promise<Removal & Stamp>;
  /** The offers, the oldest first. */
  listOffers(request?: Read & messages.ListOffersRequest): Promise<Offer[]>;
  /** The offers that can take a passenger, the least detour first. */
  matchRide(
    pickup: Waypoint, dropoff: Waypoint,
    request?: Read & Omit<messages.MatchRideRequest, "pickup" | "dropoff"> & Without<"earliest" | "latest">,
  ): Promise<(Match & Stamp)[]>;
  /** Closes the connections, and ends each `watchRevisions`. Later calls and unfinished `streamRoutes` fail with CANCELLED. */
  close(): void;
}

export {}; // keeps the types without `export` private
