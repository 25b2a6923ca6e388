// What commands may ask of a running gateway. A new request is one more row.
import type { RunningGateway } from "../../actors/gateway/gateway.ts";

export interface ControlContext {
  gateway: RunningGateway;
}

/** Each checks its own body, and answers with anything that JSON can hold. */
export const CONTROL_REQUESTS = {
  tests: async ({ gateway }: ControlContext) => (await gateway.testPatterns()).list(),
  test: async ({ gateway }: ControlContext, order: unknown) => (await gateway.testPatterns()).command(order),
} satisfies Record<string, (context: ControlContext, body: unknown) => unknown>;

export type ControlRequest = keyof typeof CONTROL_REQUESTS;
export type ControlResult<Request extends ControlRequest> = Awaited<ReturnType<(typeof CONTROL_REQUESTS)[Request]>>;
