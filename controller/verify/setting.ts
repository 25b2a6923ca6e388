// A value that can be set and read back. Whatever a check does to it, it is put back.
import { sameBytes } from "../../base/bytes.ts";
import { Nack } from "../../protocol/rdm/nack.ts";
import type { Operation, Parameter } from "../../protocol/rdm/parameter.ts";
import * as rdm from "../../protocol/rdm/parameters/index.ts";
import { type Answer, showBytes } from "./answer.ts";
import { beforeNul } from "./data-rules.ts";
import { type Device, ifUsable, isReadBack } from "./device.ts";
import { Unusable } from "./findings.ts";

/** A SET, and the GET that followed it. */
export interface Change {
  set: Answer;
  after: Answer;
  /** Whether it was acknowledged, and reads back as it was sent. */
  isTaken: boolean;
  evidence: [Answer, Answer];
}

/** These go up by themselves. */
export const COUNTERS = new Set(
  [rdm.DEVICE_HOURS, rdm.LAMP_HOURS, rdm.LAMP_STRIKES, rdm.DEVICE_POWER_CYCLES].map(({ pid }) => pid),
);
const SPACE = 0x20;
/** The year, month and day. The rest of the clock moves by itself. */
const DATE_SIZE = 4;
/** A lamp that is told to be on is striking for a while. */
const LAMP_LIT = [1, 2];

export class Setting {
  /** As it was last read. Unknown from a SET until the next GET. */
  #value: Uint8Array | undefined;
  #rewritten: Promise<Answer> | undefined;

  private constructor(
    readonly device: Device,
    readonly parameter: Parameter & { set: Operation },
    private readonly argument: Uint8Array,
    readonly firstAnswer: Answer,
  ) {}

  /** Undefined if the PID may not be set, or if its value cannot be read and so could not be put back. */
  static async of(device: Device, parameter: Parameter): Promise<Setting | undefined> {
    const { pid, set } = parameter;
    if (!set || !isReadBack(parameter) || pid === rdm.TEST_DATA.pid || pid === rdm.SENSOR_VALUE.pid) return undefined;
    if (pid === rdm.PRESET_STATUS.pid || !device.asker.guard.maySet(pid)) return undefined;
    const argument = await device.argument(parameter);
    const answer = await ifUsable(device.first(pid, argument));
    const setting = answer?.isAck ? new Setting(device, { ...parameter, set }, argument, answer) : undefined;
    return setting && !(set.request.decode(setting.original) instanceof Nack) ? setting : undefined;
  }

  get pid(): number {
    return this.parameter.pid;
  }

  /** What a SET would carry to make it as the run found it. */
  get original(): Uint8Array {
    return this.valueIn(this.firstAnswer);
  }

  get isText(): boolean {
    const [only, another] = Object.values(this.parameter.set.request.fields);
    return only?.kind === "text" && !another;
  }

  valueIn({ data }: Answer): Uint8Array {
    return this.isText ? beforeNul(data) : data.subarray(0, this.parameter.set.request.size.max);
  }

  /** Some fixtures pad text with spaces. */
  isSame(a: Uint8Array, b: Uint8Array): boolean {
    const text = (data: Uint8Array) => data.subarray(0, data.findLastIndex((byte) => byte !== SPACE) + 1);
    if (this.isText) return sameBytes(text(beforeNul(a)), text(beforeNul(b)));
    const isLit = ([state = 0]: Uint8Array) => LAMP_LIT.includes(state);
    if (this.pid === rdm.LAMP_STATE.pid && isLit(a) && isLit(b)) return true;
    const size = this.pid === rdm.REAL_TIME_CLOCK.pid ? DATE_SIZE : undefined;
    return sameBytes(a.subarray(0, size), b.subarray(0, size));
  }

  holds(answer: Answer, value: Uint8Array): boolean {
    // BURN_IN gives the whole hours that are left.
    const hasBegun = this.pid === rdm.BURN_IN.pid && answer.data[0] === (value[0] ?? 0) - 1;
    return answer.isAck && (hasBegun || this.isSame(this.valueIn(answer), value));
  }

  async read(): Promise<Answer> {
    const { pid, argument: data, device } = this;
    const answer = await device.asker.ask({ pid, data, subDevice: device.subDevice }, { anyData: true });
    this.#value = answer.isAck ? this.valueIn(answer) : undefined;
    return answer;
  }

  /** The answer to a SET of the value that it has, which shows whether it can be set at all. */
  rewrite(): Promise<Answer> {
    this.#rewritten ??= this.keeping(async (value) => (await this.put(value)).set);
    return this.#rewritten;
  }

  /** For use within `keeping`. */
  async put(data: Uint8Array): Promise<Change> {
    const before = this.#value;
    this.doubt();
    const set = await this.device.set(this.pid, data);
    const after = await this.read();
    const should = `a SET that is refused should leave it at ${showBytes(before ?? data, this.pid)}`;
    if (before && !set.isAck && after.isAck) {
      const hasCounted = COUNTERS.has(this.pid) && !this.holds(after, data.subarray(0, before.length));
      this.device.asker.findings.judge(
        "set.refused-unchanged",
        this.holds(after, before) || hasCounted,
        [set, after],
        should,
      );
      // There is then nothing to put back.
      if (hasCounted) this.#value = before;
    }
    return { set, after, isTaken: set.isAck && this.holds(after, data), evidence: [set, after] };
  }

  /** For use within `keeping`: something other than `put` is about to be sent that may change it. */
  doubt(): void {
    this.#value = undefined;
  }

  /** Runs the work, which is given the present value, and then puts that value back. */
  async keeping<Result>(work: (value: Uint8Array) => Promise<Result>): Promise<Result> {
    const before = await this.read();
    if (!before.isAck || this.device.spoiled.has(this.pid)) throw new Unusable(before);
    const value = this.valueIn(before);
    try {
      return await work(value);
    } finally {
      await this.device.asker.tidy(() => this.#restore(value));
    }
  }

  async #restore(value: Uint8Array): Promise<void> {
    if (!this.#value) await ifUsable(this.read());
    if (this.#value && this.isSame(this.#value, value)) return;
    const { device, pid } = this;
    // A fixture that needs a moment after a SET must still get its value back.
    const change = (await ifUsable(this.put(value))) ?? (await this.put(value));
    if (device.spoiled.has(pid) || change.isTaken) return;
    device.asker.findings.judge("set.read-back", false, change.evidence, "it should take back the value that it had");
    device.spoiled.add(pid);
  }
}
