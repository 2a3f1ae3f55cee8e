// The errors that concern one trip of a stream of routes, and so do not end it.
import grpc from "@grpc/grpc-js";
import { RidgewayError } from "./errors.js";

const MAX_WAYPOINTS = 5_000;

/** Returns the error of a stream's result if only that trip is at fault, and throws any other. */
export function tripError({ code, message, field }) {
  const error = new RidgewayError({ code, details: message, field });
  const isTooMuch = code === grpc.status.RESOURCE_EXHAUSTED && (field === "" || field === "memory");
  if (field.startsWith("waypoints") || isTooMuch || (field === "alternatives" && message.includes("via points"))) return error;
  throw error;
}

/** Throws the server's error for a long trip. One that is too long for a message would end the stream. */
export function checkWaypointCount(count) {
  if (!(count > MAX_WAYPOINTS)) return;
  const details = `${count.toLocaleString("en")} waypoints are too many; the limit is ${MAX_WAYPOINTS.toLocaleString("en")}`;
  throw new RidgewayError({ code: grpc.status.RESOURCE_EXHAUSTED, field: "waypoints", details });
}
