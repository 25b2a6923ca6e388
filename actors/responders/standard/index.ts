import { descriptionParameters } from "./descriptions.ts";
import { dmxParameters } from "./dmx.ts";
import { generalParameters } from "./general.ts";
import type { Standard, Traits } from "./handle.ts";
import { messageParameters } from "./messages.ts";
import { productParameters } from "./product.ts";
import { sensorParameters } from "./sensors.ts";

/** What the runtime answers for every model. A model's own handler for one of these takes its place. */
export function standardParameters(traits: Traits): Standard {
  const groups = [
    productParameters,
    dmxParameters,
    messageParameters,
    sensorParameters,
    descriptionParameters,
    generalParameters,
  ];
  return groups.flatMap((group) => group(traits));
}
