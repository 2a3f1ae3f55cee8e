// RidgewayError, which is thrown for a failed call and for an argument that is refused before any call.
import { inspect } from "node:util";
import grpc from "@grpc/grpc-js";

export class RidgewayError extends Error {
  constructor(failure) {
    super(failure.details ?? failure.message, { cause: failure });
    this.code = grpc.status[failure.code];
    this.field = failure.field ?? String(failure.metadata?.get("ridgeway-field")[0] ?? "");
  }
}

/** Returns the error for an argument, with the code that a server would give. */
export const invalid = (field, details) => new RidgewayError({ code: grpc.status.INVALID_ARGUMENT, field, details });

/** Returns the error for a value that is not what `field` takes. */
export function mustBe(field, wanted, value) {
  return invalid(field, `${field} must be ${wanted}, not ${inspect(value, { depth: 0, breakLength: Infinity }).slice(0, 60)}`);
}
