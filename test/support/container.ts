import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, type Namespace, run } from "./namespaces.ts";
import { until } from "./until.ts";

// It runs in a mount namespace of its own, so its mounts end with it however it ends.
const BOOT = `
set -e
cd "$0"
mount -t tmpfs none .
cd "$0"
mkdir upper work root
mount -t overlay none -o lowerdir=/,upperdir=upper,workdir=work root
rm -rf root/etc/systemd/system/* root/etc/rc?.d/* root/etc/footlight root/var/lib/footlight root/usr/sbin/policy-rc.d
rm -f root/etc/dpkg/dpkg.cfg.d/* root/var/lib/man-db/auto-update root/etc/machine-id
: >root/etc/fstab
for unit in olad.service avahi-daemon.service avahi-daemon.socket systemd-binfmt.service timers.target getty.target; do
  ln -s /dev/null root/etc/systemd/system/$unit
done
tr -d - </proc/sys/kernel/random/uuid >root/etc/machine-id
exec systemd-nspawn --quiet --register=no --keep-unit --link-journal=no --resolv-conf=off --console=passive \\
  --machine=stage-left --directory=root --boot "$@"
`;

const childrenOf = (pid: number) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);

/** The first systemd among a process's descendants. */
function initUnder(pid: number): number | undefined {
  if (readFileSync(`/proc/${pid}/comm`, "utf8") === "systemd\n") return pid;
  return childrenOf(pid).map(initUnder).find(Boolean);
}

interface Options {
  network: Namespace;
  /** Paths inside, and what of this machine's is put there. */
  binds: Record<string, string>;
  wrap(command: string[]): string[];
}

/** Boots systemd on a throwaway overlay of this machine's files, with none of this machine's services. Needs root. */
export async function bootContainer(folder: string, { network, binds, wrap }: Options) {
  const mounts = join(folder, "container");
  mkdirSync(mounts);
  const flags = Object.entries(binds).map(([inside, outside]) => `--bind=${outside}:${inside}`);
  const boot = ["unshare", "--mount", "sh", "-c", BOOT, mounts, `--network-namespace-path=/run/netns/${network.name}`];
  const child = Bun.spawn(wrap([...boot, ...flags]), { stdin: "ignore", stdout: "ignore", stderr: "pipe" });
  let init: number | undefined;
  const inside = (script: string) => [
    ...["nsenter", "--target", `${init}`, "--all", "env", "-i", "LANG=C.UTF-8"],
    ...["PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "bash", "-ec", script],
  ];
  const container = {
    run: (script: string) => run(inside(script)),
    attempt: (script: string) => attempt(inside(script)),
    async [Symbol.asyncDispose]() {
      if (child.exitCode !== null) return;
      if (init) process.kill(init, "SIGKILL");
      else child.kill();
      await child.exited;
    },
  };
  try {
    await until(
      async () => {
        if (child.exitCode !== null) throw new Error(`the container did not boot: ${await child.stderr.text()}`);
        init ??= await Promise.try(() => initUnder(child.pid)).catch(() => undefined);
        return init && /running|degraded/.test((await container.attempt("systemctl is-system-running --wait")).stdout);
      },
      "the container to boot",
      30_000,
    );
  } catch (error) {
    await container[Symbol.asyncDispose]();
    throw error;
  }
  return container;
}
