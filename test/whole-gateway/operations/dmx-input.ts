import fc from "fast-check";
import { CABLE } from "../model/gateway.ts";
import { INPUT_DEVICE } from "../simulation/devices.ts";

/** The longest that the gateway takes to find that an interface is back. */
const REOPEN_MS = 1500;

/** The desk on the input's cable starts to send, or changes its look. It leaves as a console does. */
export const sendOnCable = {
  weight: 2,
  draw: fc.record({ level: fc.constantFrom(180, 60, 0), slots: fc.constantFrom(512, 24), isNoisy: fc.boolean() }),
  run({ senders, devices, model }, { level, slots: length, isNoisy }) {
    const slots = Uint8Array.from({ length }, (_, slot) => level && level + (slot % 7));
    function send() {
      devices.hear(slots);
      model.hearCable(slots);
      for (const how of isNoisy ? [{ status: 2 }, { startCode: 0xdd }] : []) devices.hear(Array(length).fill(255), how);
    }
    senders.set(CABLE, { send });
  },
};

/** The input's interface is unplugged for a while. No output may notice more than that its desk is silent. */
export const unplugInput = {
  weight: 1,
  draw: fc.record({ ms: fc.constantFrom(200, 4000) }),
  async run(show, { ms }) {
    const desk = show.senders.get(CABLE);
    show.senders.delete(CABLE);
    await show.wait(50);
    show.devices.unplug(INPUT_DEVICE);
    await show.wait(ms);
    show.devices.plugIn(INPUT_DEVICE);
    await show.wait(REOPEN_MS);
    await show.awayFromTimeouts();
    if (desk) show.senders.set(CABLE, desk);
  },
};
