import { setting } from "../../../models/api/handlers.ts";
import { version } from "../../../package.json";
import { PRODUCT_CATEGORIES, PRODUCT_DETAILS } from "../../../protocol/rdm/codes.ts";
import {
  DEVICE_INFO,
  DEVICE_LABEL,
  DEVICE_MODEL_DESCRIPTION,
  IDENTIFY_DEVICE,
  MANUFACTURER_LABEL,
  PRODUCT_DETAIL_ID_LIST,
  SOFTWARE_VERSION_LABEL,
} from "../../../protocol/rdm/parameters/index.ts";
import { handle, type Standard, type Traits } from "./handle.ts";

const RDM_VERSION = 0x0100;
const OWN_SOFTWARE = {
  id: version.split(".").reduce((id, part) => id * 256 + Number.parseInt(part, 10), 0),
  label: `Footlight ${version}`,
};

export function productParameters({ model }: Traits): Standard {
  const {
    id,
    description,
    manufacturer = "Footlight",
    software = OWN_SOFTWARE,
    category: kind = "not-declared",
  } = model;
  const category = typeof kind === "number" ? kind : PRODUCT_CATEGORIES[kind];
  const details = (model.details ?? ["not-declared"]).map((detail) =>
    typeof detail === "number" ? detail : PRODUCT_DETAILS[detail],
  );
  return [
    handle(DEVICE_INFO, {
      get: (_, { device }) => ({
        protocolVersion: RDM_VERSION,
        model: id,
        category,
        softwareVersion: software.id,
        footprint: device.footprint,
        personality: device.personalityNumber,
        personalityCount: Math.max(1, device.personalities.length),
        address: device.startAddress,
        subDeviceCount: device.responder.subDeviceCount - (device.responder.absentSubDevices?.length ?? 0),
        sensorCount: device.sensorCount,
      }),
    }),
    handle(PRODUCT_DETAIL_ID_LIST, { get: () => ({ details }) }),
    handle(DEVICE_MODEL_DESCRIPTION, { get: () => ({ description }) }),
    handle(MANUFACTURER_LABEL, { get: () => ({ label: manufacturer }) }),
    handle(SOFTWARE_VERSION_LABEL, { get: () => software }),
    setting(DEVICE_LABEL, "label"),
    handle(IDENTIFY_DEVICE, {
      get: (_, { identify }) => ({ on: identify !== "off" }),
      set: ({ on }, responder) => responder.send({ type: on ? "identify.on" : "identify.off" }),
    }),
  ];
}
