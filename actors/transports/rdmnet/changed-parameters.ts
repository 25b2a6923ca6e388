import { NO_BYTES } from "../../../base/bytes.ts";
import { parameterByPid } from "../../../protocol/rdm/catalogue.ts";
import type { RdmRequest } from "../../../protocol/rdm/message.ts";
import type { Parameter } from "../../../protocol/rdm/parameter.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";

/** A GET, without its address. */
export type Reading = Pick<RdmRequest, "pid" | "data">;

const plain = ({ pid }: Parameter): Reading => ({ pid, data: NO_BYTES });

/** What a controller shows of every responder. */
export const SUMMARY: readonly Reading[] = [rdm.DEVICE_INFO, rdm.DEVICE_LABEL].map(plain);

/** SETs that change what other PIDs answer. */
const ALSO_CHANGED = new Map<number, readonly Reading[]>([
  [rdm.DMX_PERSONALITY.pid, [plain(rdm.DEVICE_INFO)]],
  [rdm.FACTORY_DEFAULTS.pid, SUMMARY],
  [rdm.RESET_DEVICE.pid, [plain(rdm.IDENTIFY_DEVICE)]],
  ...[rdm.ADD_TAG, rdm.REMOVE_TAG, rdm.CLEAR_TAGS].map(({ pid }) => [pid, [plain(rdm.LIST_TAGS)]] as const),
]);

/** The GET that reads back what a SET wrote. One that needs an index, such as a scene's number, takes the SET's. */
function readBack({ pid, data }: Reading): Reading[] {
  const parameter = parameterByPid(pid);
  // A manufacturer's PID mostly has a plain GET, and a NACK does no harm.
  if (!parameter) return [{ pid, data: NO_BYTES }];
  const { get, set } = parameter;
  if (!get || pid === rdm.TEST_DATA.pid) return [];
  const values = set?.request.read(data) ?? {};
  if (!Object.keys(get.request.fields).every((name) => name in values)) return [];
  return [{ pid, data: get.request.encode(values) }];
}

/** The GETs whose answers a SET may have changed. */
export const changedBy = (set: Reading): Reading[] => [...readBack(set), ...(ALSO_CHANGED.get(set.pid) ?? [])];
