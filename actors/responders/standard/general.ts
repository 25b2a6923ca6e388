// E1.37-5: URLs, the serial number, test data and tags.

import { encodeText } from "../../../base/text.ts";
import { nack } from "../../../protocol/rdm/nack.ts";
import {
  ADD_TAG,
  CHECK_TAG,
  CLEAR_TAGS,
  FIRMWARE_URL,
  LIST_TAGS,
  MANUFACTURER_URL,
  METADATA_JSON_URL,
  PRODUCT_URL,
  REMOVE_TAG,
  SERIAL_NUMBER,
  TEST_DATA,
} from "../../../protocol/rdm/parameters/index.ts";
import { formatUid } from "../../../protocol/rdm/uid.ts";
import { handle, type Standard, type Traits } from "./handle.ts";

/** One more is a NACK BUFFER_FULL. */
export const MAX_TAGS = 32;
const SITE = "https://footlight.example";

const tagParameters: Standard = [
  handle(LIST_TAGS, {
    get: (_, { settings }) => ({
      tags: Uint8Array.from(settings.tags.flatMap((tag) => [...encodeText(tag, ADD_TAG.set.request.size.max), 0])),
    }),
  }),
  handle(CHECK_TAG, { get: ({ tag }, { settings }) => ({ present: settings.tags.includes(tag) }) }),
  handle(ADD_TAG, {
    set({ tag }, responder) {
      const { tags } = responder.settings;
      if (tag === "") return nack("DATA_OUT_OF_RANGE");
      if (tags.includes(tag)) return undefined;
      return tags.length < MAX_TAGS ? responder.save({ tags: [...tags, tag] }) : nack("BUFFER_FULL");
    },
  }),
  handle(REMOVE_TAG, {
    set({ tag }, responder) {
      const { tags } = responder.settings;
      if (!tags.includes(tag)) return nack("DATA_OUT_OF_RANGE");
      return responder.save({ tags: tags.filter((other) => other !== tag) });
    },
  }),
  handle(CLEAR_TAGS, { set: (_, responder) => responder.save({ tags: [] }) }),
];

export function generalParameters({ model, isRoot }: Traits): Standard {
  if (!isRoot) return tagParameters;
  const page = `${SITE}/models/${encodeURIComponent(model.name)}`;
  const {
    manufacturer = `${SITE}/`,
    product = page,
    firmware = `${SITE}/releases`,
    metadata = `${page}/parameters.json`,
  } = model.urls ?? {};
  return [
    ...tagParameters,
    handle(MANUFACTURER_URL, { get: () => ({ url: manufacturer }) }),
    handle(PRODUCT_URL, { get: () => ({ url: product }) }),
    handle(FIRMWARE_URL, { get: () => ({ url: firmware }) }),
    handle(METADATA_JSON_URL, { get: () => ({ url: metadata }) }),
    handle(SERIAL_NUMBER, { get: (_, { uid }) => ({ serial: formatUid(uid) }) }),
    handle(TEST_DATA, {
      get: ({ length }) => ({ data: Uint8Array.from({ length }, (_, index) => index) }),
      set: (loopback) => loopback,
    }),
  ];
}
