import { transmit } from "../../actors/universes/rdm/transmit.ts";
import { systemClock } from "../../base/clock.ts";
import { decodeRequest, START_CODE } from "../../protocol/rdm/frame.ts";
import { SimulatedRig, TEST_REQUEST } from "../../testing/rig.ts";
import { plugUsbPro } from "./usb-pro-terminal.ts";

/**
 * One of our models on the cable of a simulated USB Pro, in real time. A test makes it faulty by setting `tamper`, which
 * is given each answer (or undefined) and the request (or what is wrong with it), and returns what goes on the line.
 */
export async function plugModel(link, table, hardware = {}) {
  const rig = await new SimulatedRig().load([table]);
  let syncedAt = systemClock.now();
  async function cable(frame, listen) {
    const elapsedMs = systemClock.now() - syncedAt;
    syncedAt += elapsedMs;
    rig.clock.advance(elapsedMs);
    const ask = (reply) => transmit(rig.universes.port(1), frame.subarray(1), reply, TEST_REQUEST);
    const answer = frame[0] === START_CODE ? await rig.settle(new Promise(ask)) : undefined;
    listen(usbPro.tamper(answer, decodeRequest(frame, 1)));
  }
  const usbPro = Object.assign(await plugUsbPro(link, { ...hardware, cable }), {
    rig,
    tamper: (answer, _request) => answer,
  });
  return usbPro;
}
