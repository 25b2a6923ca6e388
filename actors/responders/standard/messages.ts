import { setting } from "../../../models/api/handlers.ts";
import { nack } from "../../../protocol/rdm/nack.ts";
import {
  CLEAR_STATUS_ID,
  COMMS_STATUS,
  QUEUED_MESSAGE,
  STATUS_ID_DESCRIPTION,
  STATUS_MESSAGES,
  SUB_DEVICE_STATUS_REPORT_THRESHOLD,
} from "../../../protocol/rdm/parameters/index.ts";
import { HARDWARE_FAULT_STATUS } from "../message-queue.ts";
import { handle, type Standard, type Traits } from "./handle.ts";

const MAX_COUNT = 0xffff;

const everyDevice: Standard = [
  handle(CLEAR_STATUS_ID, {
    set: (_, view) => view.effect(() => view.device.responder.messages.clearStatus(view.subDevice)),
  }),
];

export function messageParameters({ model, isRoot }: Traits): Standard {
  if (!isRoot) return [...everyDevice, setting(SUB_DEVICE_STATUS_REPORT_THRESHOLD, "statusThreshold")];
  const descriptions: Record<number, string> = {
    [HARDWARE_FAULT_STATUS]: "SPI device fault",
    ...model.subDevices?.model.statusIds,
    ...model.statusIds,
  };
  return [
    ...everyDevice,
    // Listed here; its GET is answered as another parameter, which only `answer` can do.
    handle(QUEUED_MESSAGE, { get: () => {} }),
    handle(STATUS_MESSAGES, {
      get: ({ type }, { device: { responder } }) => ({
        messages: responder.hasMessages ? responder.messages.collectStatus(type) : [],
      }),
    }),
    handle(STATUS_ID_DESCRIPTION, {
      get({ id }) {
        const description = descriptions[id];
        return description === undefined ? nack("DATA_OUT_OF_RANGE") : { description };
      },
    }),
    handle(COMMS_STATUS, {
      get(_, { device: { responder } }) {
        const since = (kind: number) =>
          Math.min(MAX_COUNT, (responder.commsErrors[kind] ?? 0) - (responder.commsBaseline?.[kind] ?? 0));
        return { shortMessages: since(0), lengthMismatches: since(1), checksumFailures: since(2) };
      },
      set(_, { device: { responder } }) {
        responder.commsBaseline = [...responder.commsErrors];
      },
    }),
  ];
}
