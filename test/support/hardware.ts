import { silentLog } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";

/** Services whose logged errors and warnings can be read back. */
export function loggedServices(options = {}) {
  const errors: string[] = [];
  const warnings: string[] = [];
  const log = { ...silentLog, error: (line) => void errors.push(line), warn: (line) => void warnings.push(line) };
  return { errors, warnings, ...createServices({ ...options, log }) };
}

/** A lease, and what its owner has been told. */
export function leaseFrom(provider, name = "7ff0:00000001") {
  const faults: (string | undefined)[] = [];
  return { faults, lease: provider.lease({ name, onFault: (problem) => faults.push(problem) }) };
}

/** The error with which a promise rejects. */
export const rejection = (promise: Promise<unknown>) =>
  promise.then(
    (value) => Promise.reject(new Error(`resolved with ${value}`)),
    (error) => error,
  );
