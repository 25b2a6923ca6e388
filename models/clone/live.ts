// The PIDs whose answers follow what a console sets.

import { NO_START_ADDRESS } from "../../protocol/rdm/message.ts";
import * as api from "../api/index.ts";
import type { Original } from "./original.ts";
import { liveLabel, type OriginalOf, supports } from "./playback.ts";

/** Where the original lists one of these, the runtime answers it as it does for every model. */
export const RUNTIME_PIDS: readonly number[] = [
  api.IDENTIFY_DEVICE,
  api.QUEUED_MESSAGE,
  api.STATUS_MESSAGES,
  api.CLEAR_STATUS_ID,
  api.COMMS_STATUS,
  api.TEST_DATA,
  api.LIST_TAGS,
  api.CHECK_TAG,
  api.ADD_TAG,
  api.REMOVE_TAG,
  api.CLEAR_TAGS,
].map(({ pid }) => pid);

function addressOf({ footprint, settings }: api.Responder, { info }: Original): number {
  if (footprint > 0) return settings.address;
  return info.footprint === 0 ? info.address : NO_START_ADDRESS;
}

/** An original may report a number that it does not have, such as 0. */
function personalityOf({ settings: { personality } }: api.Responder, original: Original): number {
  return personality === original.settings.personality ? original.info.personality : personality;
}

function blockOf({ subDevices }: api.Responder) {
  const withSlots = subDevices.filter(({ footprint }) => footprint > 0);
  let [footprint, address] = [0, withSlots[0]?.settings.address ?? NO_START_ADDRESS];
  for (const subDevice of withSlots) {
    if (subDevice.settings.address !== address + footprint) address = NO_START_ADDRESS;
    footprint += subDevice.footprint;
  }
  return { footprint, address };
}

export function liveParameters(originalOf: OriginalOf): api.ParameterHandler<api.Responder>[] {
  /** A refusal, if the original refused this PID or does not have it. */
  function refusal({ pid }: api.Parameter, device: api.Responder): api.Nack | undefined {
    const original = originalOf(device);
    const answer = original.answers.find(pid);
    if (answer && "nack" in answer) return api.nack(answer.nack);
    return supports(original, pid) ? undefined : api.nack("UNKNOWN_PID");
  }
  const addressRefusal = (device: api.Responder) =>
    device.footprint > 0 ? undefined : refusal(api.DMX_START_ADDRESS, device);

  return [
    api.handle(api.DEVICE_INFO, {
      get(_, device) {
        const original = originalOf(device);
        const [address, personality] = [addressOf(device, original), personalityOf(device, original)];
        return { ...original.info, footprint: device.footprint, address, personality };
      },
    }),
    liveLabel(originalOf, (device) => refusal(api.DEVICE_LABEL, device)),
    api.handle(api.DMX_PERSONALITY, {
      get(_, device) {
        const original = originalOf(device);
        const count = original.answers.values(api.DMX_PERSONALITY)?.count ?? original.info.personalityCount;
        return refusal(api.DMX_PERSONALITY, device) ?? { personality: personalityOf(device, original), count };
      },
      set: (values, device) => refusal(api.DMX_PERSONALITY, device) ?? device.save(values),
    }),
    api.handle(api.DMX_START_ADDRESS, {
      get: (_, device) => addressRefusal(device) ?? { address: addressOf(device, originalOf(device)) },
      set: (values, device) =>
        addressRefusal(device) ?? (device.footprint > 0 ? device.save(values) : api.nack("DATA_OUT_OF_RANGE")),
    }),
    api.handle(api.DMX_BLOCK_ADDRESS, {
      get: (_, device) => refusal(api.DMX_BLOCK_ADDRESS, device) ?? blockOf(device),
      set({ address: first }, device) {
        let address = first;
        for (const subDevice of device.subDevices.filter(({ footprint }) => footprint > 0)) {
          subDevice.save({ address });
          address += subDevice.footprint;
        }
        return refusal(api.DMX_BLOCK_ADDRESS, device);
      },
    }),
  ];
}
