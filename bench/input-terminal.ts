import { FrameDecoder } from "../base/framing.ts";
import { openPty } from "../io/pty.ts";
import { encodeSerialNumber, Label, USB_PRO_MESSAGES } from "../protocol/usbpro/message.ts";
import { until } from "../test/support/until.ts";

/** The least that passes for a USB Pro, on a pseudo-terminal. */
export async function plugInput(link: string) {
  let [wasToldToListen, isListening] = [false, false];
  const decoder = new FrameDecoder(USB_PRO_MESSAGES, ({ label }) => {
    wasToldToListen ||= label === Label.RECEIVE_MODE;
    if (label !== Label.SERIAL_NUMBER) return;
    port.write(encodeSerialNumber(1));
    isListening = wasToldToListen;
  });
  const port = await openPty(link, "owner", {
    attached() {},
    detached() {},
    lost() {},
    data: (bytes) => decoder.push(bytes),
  });
  return Object.assign(port, { opened: () => until(() => isListening, "the gateway to open its input") });
}
