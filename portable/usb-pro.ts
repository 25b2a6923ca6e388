// The DMX USB Pro's codec: `usbPro` in `footlight/rdm`.

import { USB_PRO_MESSAGES, type UsbProMessage } from "../protocol/usbpro/message.ts";
import { type StreamDecoder, streamDecoder } from "./stream-decoder.ts";

export { encodeUsbPro as encode, Label, type UsbProMessage as Message } from "../protocol/usbpro/message.ts";

/** Reads the messages of either direction. */
export const decoder = (): StreamDecoder<UsbProMessage> => streamDecoder(USB_PRO_MESSAGES);
