import { isLoopback } from "../../base/ipv4.ts";
import { findInterface, type Interface } from "../../io/interface.ts";
import { type Opened, runTransport } from "./run-transport.ts";
import type { Services } from "./services.ts";

/** Listing the interfaces takes about 50 µs. */
const CHECK_MS = 1000;

/** As `runTransport`, for sockets that wait for an interface and are opened anew when it changes. */
export function runOnInterface(
  id: string,
  wanted: string | undefined,
  services: Services,
  open: (on: Interface) => Promise<Opened>,
): Promise<() => Promise<void>> {
  const { clock } = services;
  return runTransport(id, services, async (notify) => {
    const on = findInterface(wanted);
    const opened = await open(on);
    let timer: unknown;
    const check = () => {
      if (isUnchanged(on, wanted)) timer = clock.setTimeout(check, CHECK_MS);
      else notify({ type: "changed" });
    };
    if (!isLoopback(on.address)) timer = clock.setTimeout(check, CHECK_MS);
    return {
      close() {
        clock.clearTimeout(timer);
        opened.close();
      },
    };
  });
}

function isUnchanged(on: Interface, wanted: string | undefined): boolean {
  try {
    return Bun.deepEquals(on, findInterface(wanted));
  } catch {
    return false;
  }
}
