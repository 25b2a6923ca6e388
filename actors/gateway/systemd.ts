import { libc } from "../../io/libc.ts";
import { openDatagramSocket } from "../../io/socket-options.ts";
import type { RunningGateway } from "./gateway.ts";

// From Linux's headers, which x86-64 and arm64 share.
const AF_UNIX = 1;

/** Three keep-alives may be late before systemd restarts the gateway. */
const BEATS_PER_WATCHDOG = 4;
const STATUS_EVERY_MS = 5000;

const encoder = new TextEncoder();

/** A `struct sockaddr_un`. A leading @ stands for the zero byte of an abstract name. */
const addressOf = (name: string) => Uint8Array.of(AF_UNIX, 0, ...encoder.encode(name.replace(/^@/, "\0")));

function statusOf({ services, rig }: RunningGateway): string {
  const problems = Array.from(services.health.problems, ([component, problem]) => `${component}: ${problem}`);
  // A line break would begin another assignment.
  return (problems.join("; ") || `Responders: ${rig.responders.size}`).replace(/\p{Cc}/gu, " ").slice(0, 500);
}

/**
 * Speaks sd_notify(3) if systemd is listening. The keep-alive comes from the dispatch thread, so the watchdog restarts the
 * process when that thread hangs; workers have supervisors of their own.
 */
export function reportToSystemd(running: { gateway: RunningGateway }): { stopping(): void } | undefined {
  const { NOTIFY_SOCKET, WATCHDOG_USEC } = process.env;
  if (!NOTIFY_SOCKET) return undefined;
  const address = addressOf(NOTIFY_SOCKET);
  const fd = openDatagramSocket(AF_UNIX);
  const notify = (state: string) => {
    const message = encoder.encode(`${state}\nSTATUS=${statusOf(running.gateway)}`);
    return libc().sendto(fd, message, message.length, 0, address, address.length) >= 0;
  };
  if (!notify("READY=1"))
    running.gateway.services.log.warn(`systemd does not listen at NOTIFY_SOCKET, ${NOTIFY_SOCKET}`);
  const beatMs = Number(WATCHDOG_USEC) / 1000 / BEATS_PER_WATCHDOG || STATUS_EVERY_MS;
  setInterval(() => notify("WATCHDOG=1"), Math.min(beatMs, STATUS_EVERY_MS)).unref();
  return { stopping: () => void notify("STOPPING=1") };
}
