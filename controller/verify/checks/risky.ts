// Checks that run only when their group is named. The generated checks cover these PIDs' malformed SETs.
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Answer } from "../answer.ts";
import { ifUsable } from "../device.ts";
import { Stopped } from "../sender.ts";
import { type Check, MUTE, type Tester } from "../tester.ts";
import { NO_TIME, numbers } from "./agreement.ts";

const PINS = 10_000;
const RESTART_MS = 60_000;
/** A fixture may answer a reset, and begin it a moment later. */
const BEGIN_MS = 1000;
const WARM = 0x01;

/** Sends a SET after which the fixture may be away for a while. False if it refuses. */
async function restart(t: Tester, pid: number, data?: Uint8Array): Promise<boolean> {
  const set = await t.root.set(pid, data);
  if (set.isNack("WRITE_PROTECT") || !t.expectAck(set)) return false;
  await t.wait(BEGIN_MS);
  if ((await t.awaitReturn(RESTART_MS)) !== undefined) return true;
  t.findings.judge("fixture.keeps-running", false, set, "it should have come back within a minute");
  throw new Stopped("no-answer");
}

export const RISKY: Check[] = [
  {
    id: "presets.capture",
    title: "A free scene can be captured and cleared, and one past the last cannot.",
    needs: { write: true, risk: "presets" },
    after: ["agree.presets"],
    async run(t) {
      const { root } = t;
      const info = await root.readIfListed(rdm.PRESET_INFO);
      if (!info || !(await root.has(rdm.CAPTURE_PRESET)) || !(await root.has(rdm.PRESET_STATUS))) return;
      const least = (time: number) => (time === NO_TIME ? 0 : time);
      const times = { upTenths: least(info.minFade), downTenths: least(info.minFade), waitTenths: least(info.minWait) };
      const capture = (scene: number) =>
        root.set(rdm.CAPTURE_PRESET.pid, rdm.CAPTURE_PRESET.set.request.encode({ scene, ...times }));
      if (info.maxScene < 0xfffe) t.expectNack(await capture(info.maxScene + 1), "DATA_OUT_OF_RANGE", "WRITE_PROTECT");
      // A scene that is in use could not be put back.
      for (const scene of numbers(1, Math.min(info.maxScene, 0xfffe), 8)) {
        if ((await root.reread(rdm.PRESET_STATUS, { scene })).programmed !== "no") continue;
        const judgeStatus = async (set: Answer, due: string) => {
          const { programmed, answer } = await root.reread(rdm.PRESET_STATUS, { scene });
          const should = `the scene should be ${due === "yes" ? "programmed" : "free"}`;
          if (!set.isNack("WRITE_PROTECT")) t.expect(set.isAck && programmed === due, [set, answer], should);
        };
        const clear = rdm.PRESET_STATUS.set.request.encode({ scene, ...times, clear: true });
        try {
          await judgeStatus(await capture(scene), "yes");
        } finally {
          await t.tidy(async () => judgeStatus(await root.set(rdm.PRESET_STATUS.pid, clear), "no"));
        }
        return;
      }
    },
  },
  {
    id: "locks.pin",
    title: "The lock and its PIN change with the right PIN, and not with a wrong one.",
    needs: { write: true, risk: "locks" },
    async run(t) {
      const { root } = t;
      const [lock, told] = [await root.readIfListed(rdm.LOCK_STATE), await root.readIfListed(rdm.LOCK_PIN)];
      if (!lock || !told) return;
      const [{ pin }, wrong, other] = [told, (told.pin + 1) % PINS, lock.state === 0 ? Math.min(1, lock.count) : 0];
      const setLock = (pin: number, state: number) =>
        root.set(rdm.LOCK_STATE.pid, rdm.LOCK_STATE.set.request.encode({ pin, state }));
      const setPin = (pin: number, newPin: number) =>
        root.set(rdm.LOCK_PIN.pid, rdm.LOCK_PIN.set.request.encode({ pin, newPin }));
      try {
        const refused = await setLock(wrong, other);
        // The lock may be one that RDM cannot open.
        if (refused.isNack("WRITE_PROTECT")) return;
        t.expectNack(refused, "DATA_OUT_OF_RANGE", "UNSUPPORTED_COMMAND_CLASS");
        t.expectNack(await setPin(wrong, pin), "DATA_OUT_OF_RANGE", "UNSUPPORTED_COMMAND_CLASS", "WRITE_PROTECT");
        if (lock.count < 0xff)
          t.expectNack(await setLock(pin, lock.count + 1), "DATA_OUT_OF_RANGE", "UNSUPPORTED_COMMAND_CLASS");
        const changed = await setPin(pin, wrong);
        const now = await root.reread(rdm.LOCK_PIN);
        if (changed.isNack("UNSUPPORTED_COMMAND_CLASS", "WRITE_PROTECT")) return;
        t.expect(changed.isAck && now.pin === wrong, [changed, now.answer], "the PIN should have changed");
        const locked = await setLock(now.pin, other);
        const { state, answer } = await root.reread(rdm.LOCK_STATE);
        t.expect(locked.isAck && state === other, [locked, answer], `the lock should be in state ${other}`);
      } finally {
        await t.tidy(async () => {
          const present = (await ifUsable(root.reread(rdm.LOCK_PIN)))?.pin ?? wrong;
          await ifUsable(setLock(present, lock.state));
          if (present !== pin) t.expectAck(await setPin(present, pin), "that puts the PIN back");
        });
      }
    },
  },
  {
    id: "reset.warm",
    title: "After a warm reset the fixture comes back un-muted, with its address and personality.",
    needs: { write: true, risk: "reset" },
    async run(t) {
      if (!(await t.root.has(rdm.RESET_DEVICE))) return;
      const before = await t.root.reread(rdm.DEVICE_INFO);
      if (t.canMute) await t.ask(MUTE);
      if (!(await restart(t, rdm.RESET_DEVICE.pid, Uint8Array.of(WARM)))) return;
      const after = await t.root.reread(rdm.DEVICE_INFO);
      t.expect(
        after.address === before.address && after.personality === before.personality,
        [before.answer, after.answer],
        "a reset between them should have kept its address and personality",
      );
      if (!t.canMute) return;
      const dub = await t.dub(false);
      t.expect(!dub.isSilent, dub, "a reset should have un-muted it");
    },
  },
  {
    id: "defaults.restore",
    title: "After SET FACTORY_DEFAULTS the fixture says that it has its defaults.",
    needs: { write: true, risk: "factory-defaults" },
    async run(t) {
      if (!(await t.root.has(rdm.FACTORY_DEFAULTS)) || !(await restart(t, rdm.FACTORY_DEFAULTS.pid))) return;
      const { usingDefaults, answer } = await t.root.reread(rdm.FACTORY_DEFAULTS);
      t.expect(usingDefaults, answer, "it has just been given its defaults, so it should say 1");
    },
  },
];
