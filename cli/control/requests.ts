// What commands may ask of a running gateway. A new request is one more row.
import * as v from "valibot";
import { boundAddresses } from "../../actors/gateway/addresses.ts";
import type { RunningGateway } from "../../actors/gateway/gateway.ts";
import { resetState } from "../../actors/gateway/state-reset.ts";
import type { Order } from "../../actors/playback/orders.ts";
import { playbackOf } from "../../actors/web/watched-gateway.ts";

export interface ControlContext {
  /** Another takes its place at a restore. */
  gateway: RunningGateway;
  /** The absolute path of its config. The demo has none. */
  config: string | undefined;
  stopForRestore(): Promise<true>;
  startAfterRestore(): Promise<true>;
}

const resetOrder = v.object({ owner: v.optional(v.string()), setting: v.optional(v.string()) });

const dismissal = v.object({ fixture: v.optional(v.string()) });

const RECORDS_PER_ANSWER = 100;
const place = v.object({ from: v.pipe(v.number(), v.integer(), v.minValue(0)) });

/** Each checks its own body, and answers with anything that JSON can hold. */
export const CONTROL_REQUESTS = {
  location: ({ gateway, config }: ControlContext) => ({
    config,
    artnet: boundAddresses(gateway.parts).artnet?.address,
    name: gateway.config.gateway.name,
    pid: process.pid,
    state: gateway.config.gateway.state,
    devices: [...gateway.config.input, ...gateway.config.output].flatMap(({ device }) => device ?? []),
    universes: gateway.universes.numbers,
  }),
  status: async ({ gateway, config }: ControlContext) => ({ config, ...(await gateway.status()) }),
  page({ gateway }: ControlContext) {
    const { web } = gateway.config;
    const port = boundAddresses(gateway.parts).web?.port;
    return { web: web && { ...web, listen: { ...web.listen, port: port ?? web.listen.port } } };
  },
  reload: async ({ gateway, config }: ControlContext) => ({ config, ...(await gateway.reloadConfig()) }),
  reset: ({ gateway }: ControlContext, order: unknown) =>
    gateway.editRig(() => resetState(gateway, v.parse(resetOrder, order))),
  dismiss: ({ gateway }: ControlContext, order: unknown) => gateway.dismiss(v.parse(dismissal, order).fixture),
  tests: async ({ gateway }: ControlContext) => (await gateway.testPatterns()).list(),
  test: async ({ gateway }: ControlContext, order: unknown) => (await gateway.testPatterns()).command(order),
  shows: ({ gateway }: ControlContext) => playbackOf(gateway).list(),
  playing: ({ gateway }: ControlContext) => playbackOf(gateway).status(),
  play: ({ gateway }: ControlContext, order: unknown) => playbackOf(gateway).play(order as Order<"play">),
  release: ({ gateway }: ControlContext, order: unknown) => playbackOf(gateway).release(order as Order<"release">),
  look: ({ gateway }: ControlContext, order: unknown) => playbackOf(gateway).look(order as Order<"look">),
  record: ({ gateway }: ControlContext, order: unknown) => playbackOf(gateway).record(order as Order<"record">),
  stopRecording: ({ gateway }: ControlContext) => playbackOf(gateway).stopRecording(),
  /** Stores what would otherwise wait, such as lamp hours and the monitor's fixtures. */
  flush: ({ gateway }: ControlContext) =>
    Promise.all([gateway.rig.context.writeBehind.flush(), gateway.monitor?.flush()]).then(() => true),
  async inventory({ gateway }: ControlContext, order: unknown) {
    const fixtures = (await gateway.loadedInventory)?.fixtures.values().drop(v.parse(place, order).from);
    return Array.from(
      fixtures?.take(RECORDS_PER_ANSWER) ?? [],
      ({ record: { sensors, modes, pids, ...patch } }) => patch,
    );
  },
  stopForRestore: (context: ControlContext) => context.stopForRestore(),
  startAfterRestore: (context: ControlContext) => context.startAfterRestore(),
} satisfies Record<string, (context: ControlContext, body: unknown) => unknown>;

export type ControlRequest = keyof typeof CONTROL_REQUESTS;
export type ControlResult<Request extends ControlRequest> = Awaited<ReturnType<(typeof CONTROL_REQUESTS)[Request]>>;
