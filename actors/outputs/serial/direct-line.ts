import { openUsbPro } from "../../../controller/usbpro/open.ts";
import { describeIdentity, hasRdm } from "../../../protocol/usbpro/identity.ts";
import { createServices } from "../../runtime/services.ts";
import type { RdmSegment } from "../../universes/rdm-port.ts";
import { RealRdmLine } from "./real-rdm-line.ts";

/** A USB Pro that this thread drives, with no gateway running. */
export interface DirectLine {
  /** The interface's model, firmware and serial number. */
  readonly detail: string;
  /** Absent if the interface has no RDM. The line is first searched when `discover` is called. */
  readonly rdm?: RdmSegment;
  /** Why the interface has been lost, if it has. Requests then meet silence. */
  readonly lost?: string;
  /** Why the last discovery could not finish, if it could not. */
  readonly discoveryProblem?: string;
  /** Sends up to 512 slots. The interface repeats them, even after `close`. */
  send(slots: Uint8Array): void;
  close(): Promise<void>;
}

/**
 * Opens a DMX USB Pro for a command. Rejects with "device-failed", which names the cause and the remedy.
 * @example
 * const line = await openDirectLine("/dev/ttyUSB0");
 * await line.rdm?.discover("full");
 */
export async function openDirectLine(device: string): Promise<DirectLine> {
  let lost: string | undefined;
  const services = createServices();
  const { driver, identity, close } = await openUsbPro(device, {
    onLost(problem) {
      lost = problem;
      rdm.setUp(false);
    },
  });
  const rdm = new RealRdmLine({ name: device, exchange: driver.exchange.bind(driver), intervalMs: 0, services });
  rdm.setUp(true, { search: false });
  return {
    detail: describeIdentity(identity),
    rdm: hasRdm(identity) ? rdm : undefined,
    get lost() {
      return lost;
    },
    get discoveryProblem() {
      return services.health.problems.values().next().value;
    },
    send: (slots) => driver.send(slots),
    close() {
      rdm.setUp(false);
      return close();
    },
  };
}
