// olad's HTTP calls are served by a web worker of their own. This is what it asks of the dispatch thread.
import { inSlices } from "../../../base/slices.ts";
import { type Endpoint, formatEndpoint } from "../../../config/sections/common.ts";
import { version } from "../../../package.json";
import type { Listening, OlaView } from "../../../workers/web/messages.ts";
import type { PartContext } from "../../parts/context.ts";
import { type GatewayPart, startPart } from "../../parts/part.ts";
import { makeWebWorker } from "../../parts/web-worker.ts";
import { type Access, NOT_ALLOWED } from "./connections.ts";
import { NO_UNIVERSE, newSource, sendLevels } from "./levels.ts";
import { PLUGIN, universeInfo } from "./listings.ts";
import { reserveOlaPort } from "./ola.ts";

const KEY = "ola.http_listen";

function viewOf(context: PartContext): OlaView {
  const { universes, levels } = context;
  // Each request is a script that ends at once.
  const source = { ...newSource("OLA's set_dmx"), hasLeft: true };
  return {
    setLevels: (universe, slots) => (sendLevels(context, source, universe, slots) ? undefined : NO_UNIVERSE),
    levels: (universe) => (universes.has(universe) ? levels.frameOf(universe).slice() : NO_UNIVERSE),
    async listing() {
      const rows: string[] = [];
      await inSlices(universes.numbers, (id) => {
        const { name, inputCount, outputCount, responders } = universeInfo(context, id);
        rows.push(
          JSON.stringify({ id, input_ports: inputCount, name, output_ports: outputCount, rdm_devices: responders }),
        );
      });
      return `{"plugins":[${JSON.stringify(PLUGIN)}],"universes":[${rows.join()}]}`;
    },
    about: () => ({ instance_name: context.name, config_dir: context.baseDir, version }),
    refused: (address) => levels.ignored.note(`OLA HTTP client ${address}`, NOT_ALLOWED),
  };
}

export const olaHttpPart: GatewayPart<{ listen: Endpoint } & Pick<Access, "allow">> = {
  prepare: ({ listen }, reservations) => reserveOlaPort(reservations, KEY, listen),
  start: ({ listen, allow }, context) =>
    startPart(async (untilStop) => {
      const where: Listening = { ...listen, allow, token: undefined, serves: "ola" };
      const openView = () => ({ view: viewOf(context), close() {} });
      await makeWebWorker({ name: "ola_http", key: KEY, where, openView }, context, untilStop).start().ready;
      return {
        description: `OLA's HTTP calls on http://${formatEndpoint(where)}/`,
        addresses: [{ kind: "tcp" as const, host: where.host, port: where.port }],
      };
    }),
};
