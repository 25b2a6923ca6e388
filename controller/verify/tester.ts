// What a check works with: the fixture's devices and settings, and the ways to judge an answer.
import { DISC_MUTE, DISC_UN_MUTE, dubRequest } from "../../protocol/rdm/discovery.ts";
import { CommandClass, MAX_SUB_DEVICES } from "../../protocol/rdm/message.ts";
import type { NackReason } from "../../protocol/rdm/nack.ts";
import type { Parameter } from "../../protocol/rdm/parameter.ts";
import * as rdm from "../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, type Uid } from "../../protocol/rdm/uid.ts";
import type { Answer } from "./answer.ts";
import { Asker } from "./asker.ts";
import { Device, ifUsable } from "./device.ts";
import { type Evidence, Unusable } from "./findings.ts";
import { Setting } from "./setting.ts";
import type { CheckInfo, Touched, WireAbilities } from "./types.ts";

export interface Check {
  id: string;
  title: string;
  needs?: CheckInfo["needs"];
  /** What the link must be able to do. */
  link?: (keyof WireAbilities)[];
  /** What the link must not do by itself. */
  hiddenBy?: keyof WireAbilities;
  /** Checks whose failure would only show again here. */
  after?: string[];
  /** Whether it judges other checks' requests too, and so cannot run without them. */
  watches?: boolean;
  run?(tester: Tester): Promise<unknown>;
  /** Runs on the root, and on the first, middle and last sub-devices. */
  onDevices?(tester: Tester, device: Device): Promise<unknown>;
  /** Runs on the root and the last sub-device. For many requests to code that sub-devices share. */
  onKinds?(tester: Tester, device: Device): Promise<unknown>;
}

/** Silence is slow, so a check gives up after this many cases that it cannot use. */
const MAX_DROPPED = 8;

/** One SET goes to all sub-devices only up to this many, since each must then be put back by itself. */
export const MAX_SET_TOGETHER = 48;

export const MUTE = { commandClass: CommandClass.DISCOVERY, pid: DISC_MUTE };
export const UN_MUTE = { commandClass: CommandClass.DISCOVERY, pid: DISC_UN_MUTE };

export class Tester extends Asker {
  readonly root = new Device(this);
  /** The id of the check that is running. */
  current = "";
  /** It has been left muted, so that a restart will show as an answer to a DUB. */
  isLeftMuted = false;
  /** Whether every sub-device number that was asked gave a usable answer. */
  isSearchWhole = true;
  /** The broadcast addresses at which it has ignored a mute. */
  readonly deafTo = new Set<Uid>();
  #subDevices: Promise<Device[]> | undefined;
  readonly #settings = new Map<string, Promise<Setting | undefined>>();

  expect(isRight: boolean, evidence: Evidence, should: string): boolean {
    return this.findings.judge(this.current, isRight, evidence, should);
  }

  /** For a rule that rests on one implementation, or that a sound fixture may break for a reason. */
  advise(isRight: boolean, evidence: Evidence, should: string): boolean {
    return this.findings.judge(this.current, isRight, evidence, should, "warning");
  }

  expectAck(answer: Answer, why = ""): boolean {
    return this.expect(answer.isAck, answer, `${why && `${why}, so `}it should get an ACK`);
  }

  /** The first reason is the right one; the others will do. */
  expectNack(answer: Answer, reason: NackReason, ...others: (NackReason | undefined)[]): boolean {
    return this.expect(answer.isNack(reason, ...others), answer, `it should get NACK ${reason}`);
  }

  expectSilence(answer: Answer, should = "it should get no answer", id = this.current): boolean {
    if (answer.reply !== "unknown") return this.findings.judge(id, answer.isSilent, answer, should);
    this.findings.drop(id, new Unusable("it cannot tell silence from a lost answer", true));
    return true;
  }

  /** Runs each case, and goes on past those that meet an unusable answer. */
  async each<Item>(items: Iterable<Item>, work: (item: Item) => Promise<unknown>): Promise<void> {
    let dropped = 0;
    for (const item of items) {
      try {
        await work(item);
      } catch (error) {
        if (!(error instanceof Unusable)) throw error;
        this.findings.drop(this.current, error);
        if (++dropped === MAX_DROPPED) return;
      }
    }
  }

  dub(expectsSilence: boolean, lower = this.uid, upper = this.uid, destination: Uid = ALL_DEVICES): Promise<Answer> {
    const { commandClass, pid, data } = dubRequest(this.wire.source, lower, upper);
    return this.raw({ commandClass, pid, data, destination }, { expectsSilence });
  }

  /** Whether muting has shown no fault, so that it can show others. */
  get canMute(): boolean {
    const basics = ["discovery.mute", "discovery.found", "discovery.muted"];
    return this.wire.can.discovery && this.wire.can.silence && !basics.some((id) => this.findings.hasFailed(id));
  }

  async lookForRestart(): Promise<void> {
    const should = "it was muted before the requests since, so it has restarted or lost its mute flag";
    if (this.isLeftMuted) this.expectSilence(await this.dub(true), should, "fixture.keeps-running");
  }

  /** All of them, in order. Their numbers may have gaps. */
  subDevices(): Promise<Device[]> {
    this.#subDevices ??= this.#findSubDevices();
    return this.#subDevices;
  }

  /** The root, and the first, middle and last sub-devices. */
  async sample(): Promise<Device[]> {
    const all = await this.subDevices();
    return [this.root, ...all.filter((_, index) => [0, all.length >> 1, all.length - 1].includes(index))];
  }

  /** Undefined if the device lacks it, or it may not be set or cannot be read. */
  async setting(device: Device, parameter: Parameter): Promise<Setting | undefined> {
    if (!(await device.has(parameter))) return undefined;
    return this.#settings.getOrInsertComputed(`${device.subDevice} ${parameter.pid}`, () =>
      Setting.of(device, parameter),
    );
  }

  /** As `setting`, but only if the device takes a SET of it. */
  async writable(device: Device, parameter: Parameter): Promise<Setting | undefined> {
    const setting = await this.setting(device, parameter);
    return setting && (await ifUsable(setting.rewrite()))?.isAck ? setting : undefined;
  }

  async settings(device: Device, among?: readonly Parameter[]): Promise<Setting[]> {
    const found = [];
    for (const parameter of among ?? (await device.parameters())) found.push(await this.setting(device, parameter));
    return found.filter((setting) => setting !== undefined);
  }

  /** Every setting that the run may change. A SET to all sub-devices, or for the root's defaults, reaches past the sample. */
  async allSettings(): Promise<Setting[]> {
    const sample = await this.sample();
    const isWiped = this.guard.maySet(rdm.FACTORY_DEFAULTS.pid) || this.guard.maySet(rdm.RESET_DEVICE.pid);
    const all = await this.subDevices();
    const reached = [
      ...((await this.root.has(rdm.DMX_BLOCK_ADDRESS)) ? [rdm.DMX_START_ADDRESS] : []),
      ...(all.length <= MAX_SET_TOGETHER ? [rdm.IDENTIFY_DEVICE] : []),
    ];
    const found = [];
    for (const device of [this.root, ...all]) {
      found.push(...(await this.settings(device, isWiped || sample.includes(device) ? undefined : reached)));
    }
    return found;
  }

  async touched(): Promise<Touched[]> {
    const touched = (await this.allSettings()).map(({ device: { subDevice }, pid }) => ({ subDevice, pid }));
    for (const device of await this.sample()) {
      for (const parameter of await device.parameters()) {
        const isAction = parameter.set && this.guard.maySet(parameter.pid) && !(await this.setting(device, parameter));
        if (isAction) touched.push({ subDevice: device.subDevice, pid: parameter.pid });
      }
    }
    return touched;
  }

  async #findSubDevices(): Promise<Device[]> {
    const count = (await ifUsable(this.root.read(rdm.DEVICE_INFO)))?.subDeviceCount ?? 0;
    const found: Device[] = [];
    for (
      let number = 1, dropped = 0;
      number <= MAX_SUB_DEVICES && found.length < count && dropped < MAX_DROPPED;
      number++
    ) {
      const device = new Device(this, number, this.root);
      const answer = await ifUsable(device.first(rdm.DEVICE_INFO.pid));
      if (answer?.isAck) found.push(device);
      if (!answer) dropped++;
      this.isSearchWhole &&= answer !== undefined;
    }
    return found;
  }
}
