// Fields have the names of proto/ridgeway/v1, in camel case; their meanings stand there.

export interface Location { lon: number; lat: number }
export type Waypoint = [lon: number, lat: number]
  | (Location & { snapRadiusMetres?: number; headingDegrees?: number; headingToleranceDegrees?: number });
export interface Stamp { revision: number; mapId: string }

export interface Query {
  profile?: string;
  options?: {
    snapToAny?: boolean;
    vehicle?: {
      heightMetres?: number; widthMetres?: number; lengthMetres?: number; weightTonnes?: number;
      axleLoadTonnes?: number; hazmat?: boolean; maxSpeedKmh?: number;
    };
    cost?: { perSecond?: number; perKm?: number; perTollKm?: number };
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

export interface TrafficRow {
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
  /** The name of the gRPC status code. */
  code: string;
  /** The argument at fault, if any. */
  field: string;
}

export class Client {
  /** `tls` is true, or the PEM of the authority to trust. */
  constructor(address?: string, settings?: { token?: string; tls?: boolean | Uint8Array; timeoutSeconds?: number });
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
    request?: { source?: string; replace?: boolean; dryRun?: boolean; skipBadRows?: boolean },
  ): Promise<TrafficReport & Stamp>;
  clearTraffic(which?: { rows?: TrafficRow[]; source?: string }): Promise<{ removed: number } & Stamp>;
  deploy(text: string): Promise<{ name: string; version: number } & Stamp>;
  close(): void;
}
