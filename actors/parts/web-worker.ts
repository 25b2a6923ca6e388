import { expose, transfer } from "comlink";
import { formatEndpoint } from "../../config/sections/common.ts";
import type { Listening, WebApi } from "../../workers/web/messages.ts";
import type { Services } from "../runtime/services.ts";
import { SupervisedWorker } from "../runtime/supervised-worker.ts";
import { listenError } from "./reserve-tcp.ts";

interface WebWorkerOptions {
  name: string;
  /** The config key to blame when the port cannot be had. */
  key: string;
  where: Listening;
  /** What answers one thread's questions. */
  openView(): { view: object; close(): void };
  /** Called for each thread, once it has the port. */
  onListening?(): void;
}

/** The worker is not started yet. `where` is given the port that it first gets, so that a restarted one takes the same. */
export function makeWebWorker(
  { name, key, where, openView, onListening }: WebWorkerOptions,
  services: Services,
  untilStop: AsyncDisposableStack,
) {
  let hangUp = () => {};
  const worker = new SupervisedWorker<WebApi>({
    name,
    entry: "web",
    services,
    async onStart(api) {
      const { port1, port2 } = new MessageChannel();
      const { view, close } = openView();
      expose(view, port1);
      port1.addEventListener("message", () => worker.noteWork());
      hangUp = () => {
        port1.close();
        close();
      };
      const result = await api.listen(where, transfer(port2, [port2]));
      if ("port" in result) where.port = result.port;
      else throw listenError(key, formatEndpoint(where), Object.assign(new Error(result.problem), result));
      onListening?.();
    },
    onDown: () => hangUp(),
  });
  untilStop.defer(() => {
    hangUp();
    return worker.stop();
  });
  return worker;
}
