import { version } from "../../../package.json";
import { field } from "../../../protocol/rdm/fields.ts";
import { nack } from "../../../protocol/rdm/nack.ts";
import { defineParameter, isManufacturerPid, type Parameter } from "../../../protocol/rdm/parameter.ts";
import { describeParameter } from "../../../protocol/rdm/parameter-description.ts";
import { parameterMetadata } from "../../../protocol/rdm/parameter-metadata.ts";
import {
  METADATA_JSON,
  METADATA_PARAMETER_VERSION,
  PARAMETER_DESCRIPTION,
} from "../../../protocol/rdm/parameters/index.ts";
import { manufacturerOf } from "../../../protocol/rdm/uid.ts";
import { handle, type Standard, type Traits } from "./handle.ts";

/** The runtime's version, whatever a model says of its own software. Numbered as OLA's is. */
const CODE_VERSION = defineParameter({
  name: "CODE_VERSION",
  pid: 0x8001,
  description: "Code version",
  get: { response: { version: field.text() } },
});

/** The root describes the manufacturer PIDs of its sub-devices too. */
export function descriptionParameters({ model, isRoot, declared }: Traits): Standard {
  if (!isRoot) return [];
  const ofSubDevices: Parameter[] = (model.subDevices?.model.parameters ?? []).map((entry) => entry().parameter);
  const has = (parameters: readonly Parameter[], pid: number) => parameters.some((each) => each.pid === pid);
  // A model that has its own use for the number keeps it.
  const isFree = !has([...declared, ...ofSubDevices], CODE_VERSION.pid);
  const ofRoot = isFree ? [...declared, CODE_VERSION] : declared;
  const own = [...ofRoot, ...ofSubDevices].filter(({ pid }) => isManufacturerPid(pid));

  function about<Answer>(pid: number, answer: (parameter: Parameter) => Answer) {
    const parameter = own.find((each) => each.pid === pid);
    return parameter ? answer(parameter) : nack("DATA_OUT_OF_RANGE");
  }

  return [
    ...(isFree ? [handle(CODE_VERSION, { get: () => ({ version }) })] : []),
    handle(PARAMETER_DESCRIPTION, { get: ({ pid }) => about(pid, describeParameter) }),
    handle(METADATA_PARAMETER_VERSION, { get: ({ pid }) => about(pid, (parameter) => parameter) }),
    handle(METADATA_JSON, {
      get({ pid }, { uid }) {
        const answerers = { root: has(ofRoot, pid), subDevices: has(ofSubDevices, pid) };
        return about(pid, (parameter) => ({ pid, json: parameterMetadata(parameter, manufacturerOf(uid), answerers) }));
      },
    }),
  ];
}
