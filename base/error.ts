export type ErrorCode =
  "config" | "input" | "device" | "network" | "state" | "worker" | "limit" | "nack" | "timeout" | "response";

/** A failure that the user can act on. The command line prints its message, and no stack trace. */
export class FootlightError extends Error {
  override readonly name = "FootlightError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A system error's code, such as "EADDRINUSE". */
export const errorCode = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

/** A failure caused by one config key, such as `host.listen`. Whoever read the config adds the file's name. */
export class ConfigError extends FootlightError {
  constructor(
    readonly key: string,
    readonly problem: string,
    options?: ErrorOptions,
  ) {
    super("config", `${key}: ${problem}`, options);
  }
}
