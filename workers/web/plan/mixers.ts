import type { Remote } from "comlink";
import { LruCache } from "../../../base/lru-cache.ts";
import { unlessRefused } from "../../../controller/rig/read.ts";
import { SLOT_ROLES } from "../../../protocol/rdm/codes.ts";
import { SLOT_INFO } from "../../../protocol/rdm/parameters/index.ts";
import { ColourMixer, type Roles } from "../../../protocol/rdm/slot-colour.ts";
import { parseUid } from "../../../protocol/rdm/uid.ts";
import { lineRdm } from "../load-in/line-rdm.ts";
import type { Fixture, GatewayView, SlotMeanings } from "../messages.ts";

const MAX_MODES = 4096;
/** After SLOT_INFO has met silence, that mode is not asked about again for this long. */
const ASK_AGAIN_MS = 60_000;

/** A mixer for each mode. Real fixtures that no drawing describes are asked for SLOT_INFO: one of each mode, one at a time. */
export class Mixers {
  readonly #mixers = new LruCache<string, ColourMixer>(MAX_MODES, (roles) => new ColourMixer(JSON.parse(roles)));
  readonly #real = new LruCache<string, { roles?: Roles; askAt: number }>(MAX_MODES, () => ({ askAt: 0 }));
  #isAsking = false;

  constructor(private readonly gateway: Pick<Remote<GatewayView>, "exchange">) {}

  /** Undefined until the roles are known. */
  of(fixture: Fixture, { roles, modeKey }: SlotMeanings): ColourMixer | undefined {
    const known = roles ?? (modeKey === undefined ? undefined : this.#toldBy(fixture, modeKey));
    return known && this.#mixers.get(JSON.stringify(known));
  }

  #toldBy(fixture: Fixture, modeKey: string): Roles | undefined {
    const mode = this.#real.get(modeKey);
    if (mode.roles || this.#isAsking || performance.now() < mode.askAt) return mode.roles;
    this.#isAsking = true;
    this.#ask(fixture)
      .then(
        (roles) => Object.assign(mode, { roles }),
        // Meanwhile the plan shows that its slots are not known.
        () => Object.assign(mode, { askAt: performance.now() + ASK_AGAIN_MS }),
      )
      .finally(() => {
        this.#isAsking = false;
      });
    return undefined;
  }

  async #ask({ id, slots: [count = 0] }: Fixture): Promise<Roles> {
    const [uid = "", subDevice = 0] = id.split("/");
    const device = { uid: parseUid(uid) ?? 0, subDevice: Number(subDevice) };
    const told = await unlessRefused(lineRdm(this.gateway).get(device, SLOT_INFO));
    const primary = new Map(told?.slots.flatMap(({ offset, type, id }) => (type === "primary" ? [[offset, id]] : [])));
    return Array.from({ length: count }, (_, offset) => primary.get(offset) ?? SLOT_ROLES.undefined);
  }
}
