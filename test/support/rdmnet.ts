import { RunningGateway } from "../../actors/gateway/gateway.ts";
import { silentLog } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { readIdentity } from "../../actors/store/component-identity.ts";
import { checkConfig } from "../../config/schema.ts";
import { Controller } from "../../controller/controller.ts";
import { CommandClass, makeRequest } from "../../protocol/rdm/message.ts";
import { TestBroker } from "./broker.ts";
import { loopbackAddress } from "./gateway.ts";
import { until } from "./until.ts";

export const DESK = 0x7ff0_ffff_0001;
export const LIGHT = 0x7ff0_0000_0001;
export const lights = (count = 2, more = {}) => ({ model: "moving-light", uid: "7ff0:00000001", count, ...more });

export const requestFor = (side, destination, parameter, values = {}) =>
  makeRequest({
    source: DESK,
    destination,
    transaction: 7,
    commandClass: CommandClass[side.toUpperCase()],
    pid: parameter.pid,
    data: parameter[side].request.encode(values),
  });

/** A gateway in this process, on a loopback address of its own. */
export async function localGateway(tables, address = loopbackAddress()) {
  const configOf = (given) => checkConfig({ ...given, network: { interface: address, ...given.network } }, "/");
  const log = [];
  const note = (message) => void log.push(message);
  const services = createServices({ log: { ...silentLog, warn: note, error: note } });
  const running = await RunningGateway.start(await configOf(tables), services);
  return {
    ...readIdentity(running.store),
    address,
    log,
    running,
    reload: async (changes) => running.reload(await configOf({ ...tables, ...changes })),
    [Symbol.asyncDispose]: () => running.stop(),
  };
}

/** A broker, a gateway that has joined it, and a controller. `heard` is all that the broker has been sent. */
export async function rdmnetSystem(tables = {}) {
  const cleanUp = new AsyncDisposableStack();
  const broker = cleanUp.use(new TestBroker(loopbackAddress()));
  const heard = [];
  broker.onMessage = (message) => heard.push(message);
  const gateway = cleanUp.use(
    await localGateway({ responder: [lights()], rdmnet: { broker: broker.address }, ...tables }),
  );
  await until(() => broker.devices.length === 1);
  const controller = cleanUp.use(await Controller.connect({ rdmnet: broker.address }));
  let sequence = 1_000_000;
  const post = (destinationEndpoint, ...rdm) => {
    const header = { source: DESK, sourceEndpoint: 0, destination: gateway.uid, destinationEndpoint };
    broker.send(broker.devices[0], { type: "request", ...header, sequence: ++sequence, rdm });
    return sequence;
  };
  return {
    broker,
    gateway,
    controller,
    heard,
    post,
    /** Sends a request as it is, and gives the message that answers it. */
    ask(endpoint, ...rdm) {
      const sent = post(endpoint, ...rdm);
      return until(() => heard.find((message) => message.sequence === sent));
    },
    /** Waits for news that nobody asked for. */
    update: (parameter, uid, check = () => true) =>
      until(() =>
        heard
          .filter(({ sequence, rdm }) => sequence === 0 && rdm[0].pid === parameter.pid && rdm[0].source === uid)
          .map((message) => ({ message, values: parameter.get.response.read(message.rdm[0].data) }))
          .find(({ values, message }) => check(values, message)),
      ),
    [Symbol.asyncDispose]: () => cleanUp.disposeAsync(),
  };
}
