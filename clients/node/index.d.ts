// Fields have the names of proto/ridgeway/v1, in camel case; their meanings stand there.
// An unknown key or a value of the wrong type is refused with a RidgewayError before anything is sent.

/** Keys that are often given by mistake. Naming them makes the compiler refuse them in a variable too. */
type Without<Keys extends string> = { [Key in Keys]?: never };

export interface Location { lon: number; lat: number }
export type Waypoint = [lon: number, lat: number]
  | (Location & { snapRadiusMetres?: number; headingDegrees?: number; headingToleranceDegrees?: number }
    & Without<"heading" | "bearing" | "radius" | "snapRadius" | "snap_radius">);
export interface Stamp { revision: number; mapId: string }

export interface Query extends Without<"vehicle" | "cost" | "avoid" | "avoidWays" | "snapToAny" | "snap_to_any"> {
  profile?: string;
  options?: {
    snapToAny?: boolean;
    vehicle?: {
      heightMetres?: number; widthMetres?: number; lengthMetres?: number; weightTonnes?: number;
      axleLoadTonnes?: number; hazmat?: boolean; maxSpeedKmh?: number;
    } & Without<"height" | "width" | "length" | "weight" | "axleLoad" | "axle_load" | "maxSpeed" | "max_speed">;
    cost?: { perSecond?: number; perKm?: number; perTollKm?: number } & Without<"per_second" | "per_km" | "per_toll_km">;
    avoid?: ("tolls" | "ferries" | "motorways")[];
    avoidWays?: number[];
    avoidAreasGeojson?: string[];
  };
}

export interface Figures { weight: number; durationSeconds: number; distanceMetres: number }
export interface Place {
  location: Location; snapDistanceMetres: number; wayId: number; name: string; fromNode: number; toNode: number;
}
export interface Step extends Figures {
  maneuver: string; direction: string; name: string; exit: number; instruction: string; location: Location;
}
export interface Route extends Figures {
  geometryLonLatDegrees: number[];
  nodeIds: number[];
  wayIds: number[];
  legs: (Figures & { geometryStart: number; steps: Step[] })[];
  places: Place[];
  alternatives: Route[];
}

export interface TrafficRow
  extends Without<"from_node" | "via_node" | "to_node" | "heading" | "speed" | "penalty" | "ttl" | "start" | "end"> {
  fromNode?: number; viaNode?: number; toNode?: number;
  way?: number; direction?: "forward" | "backward" | "both";
  lon?: number; lat?: number; headingDegrees?: number;
  speedKmh?: number; factor?: number; closed?: boolean; penaltySeconds?: number;
  ttlSeconds?: number; startUnixSeconds?: number; endUnixSeconds?: number;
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
  /** Null where there is no route. */
  route(
    waypoints: Waypoint[],
    request?: Query & { continueStraight?: boolean; alternatives?: number; steps?: boolean },
  ): Promise<(Route & Stamp) | null>;
  /** A row for each source; Infinity where there is no route. */
  matrix(
    sources: Waypoint[], targets?: Waypoint[], request?: Query,
  ): Promise<{ durationsSeconds: Float64Array[]; distancesMetres: Float64Array[] } & Stamp>;
  isochrone(
    centre: Waypoint,
    request: Query & { durationsSeconds?: number[]; distancesMetres?: number[]; inbound?: boolean },
  ): Promise<({ limit: number; geometry: { type: "Polygon" | "MultiPolygon"; coordinates: unknown[] } } & Stamp)[]>;
  nearest(centre: Waypoint, request?: Query & { limit?: number }): Promise<Place[]>;
  status(): Promise<{ mapName: string; roads: number; profiles: string[]; trafficRows: number } & Stamp>;
  pushTraffic(
    rows: TrafficRow[],
    request?: { source?: string; replace?: boolean; dryRun?: boolean; skipBadRows?: boolean }
      & Without<"dry_run" | "skip_bad_rows" | "ttl" | "ttlSeconds">,
  ): Promise<TrafficReport & Stamp>;
  /** Without an argument it clears all sources. To clear one, give `{ source: "works" }`. */
  clearTraffic(
    which?: { rows?: TrafficRow[]; source?: string } & Without<"dryRun" | "dry_run" | "way" | "length">,
  ): Promise<{ removed: number } & Stamp>;
  /** `warnings` has the profile's probable mistakes, such as a rule that touches nothing. */
  deploy(text: string): Promise<{ name: string; version: number; warnings: string[] } & Stamp>;
  close(): void;
}

export {}; // so that only what is marked as exported is
