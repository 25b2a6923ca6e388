import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromHex, joinBytes, toHex } from "../../base/bytes.ts";
import { buildFrame, FrameDecoder } from "../../base/framing.ts";
import { encodeHostRequest, encodeHostResponse, HOST_REQUESTS, HOST_RESPONSES } from "../../protocol/host/message.ts";
import {
  encodeName,
  encodeReceived,
  encodeSerialNumber,
  encodeUsbPro,
  USB_PRO_MESSAGES,
} from "../../protocol/usbpro/message.ts";

function decode(framing, chunks) {
  const messages = [];
  const decoder = new FrameDecoder(framing, (message) => messages.push(structuredClone(message)));
  for (const chunk of chunks) decoder.push(chunk);
  return { messages, decoder };
}

const byte = fc.nat(255);
const payload = fc.uint8Array({ maxLength: 513, size: "medium" });
const request = { token: byte, command: fc.nat(0xffff), payload };
const plain = (fields) => fc.record(fields, { noNullPrototype: true });
const settings = { seed: 1, numRuns: 150 };

for (const [name, framing, message, encode] of [
  ["host requests", HOST_REQUESTS, plain(request), encodeHostRequest],
  ["host responses", HOST_RESPONSES, plain({ ...request, returnCode: byte, status: byte }), encodeHostResponse],
  ["USB Pro", USB_PRO_MESSAGES, plain({ label: byte, data: payload }), ({ label, data }) => encodeUsbPro(label, data)],
]) {
  test(`${name}: any split, with padding between, gives the same messages`, () => {
    const property = fc.property(fc.array(message), fc.nat(3), fc.array(fc.nat(900)), (sent, padding, cuts) => {
      const stream = joinBytes(sent.flatMap((each) => [encode(each), new Uint8Array(padding)]));
      const chunks = [0, ...cuts.sort((a, b) => a - b)].map((from, index) => stream.subarray(from, cuts[index]));
      expect(decode(framing, chunks).messages).toEqual(sent);
    });
    fc.assert(property, settings);
  });

  test(`${name}: a message behind garbage is found once the stream is quiet`, () => {
    const garbage = fc.array(fc.constantFrom(framing.start, 0, 1, 2, 0xff), { maxLength: 40 });
    const property = fc.property(garbage, message, (junk, sent) => {
      const { messages, decoder } = decode(framing, [Uint8Array.from([...junk, ...Array(8).fill(0xff)]), encode(sent)]);
      decoder.resynchronise();
      expect(messages).toEqual([sent]);
    });
    fc.assert(property, settings);
  });

  test(`${name}: less than one frame is ever held`, () => {
    const property = fc.property(fc.array(fc.uint8Array({ max: 2, minLength: 300, maxLength: 400 })), (chunks) => {
      const { decoder } = decode(
        framing,
        chunks.map((chunk) => chunk.map((value) => value || framing.start)),
      );
      expect(decoder.heldBytes).toBeLessThanOrEqual(framing.headerSize + framing.maxPayload);
    });
    fc.assert(property, settings);
  });
}

test("a false start with a plausible length hides frames only until the stream is quiet", () => {
  const falseStart = "5a00f000ff01";
  const { messages, decoder } = decode(HOST_REQUESTS, [
    fromHex(`${falseStart} 5a01f0000000a5 ${falseStart} 5a02f0000000a5`),
  ]);
  expect(messages).toEqual([]);
  decoder.resynchronise();
  expect(messages.map(({ token }) => token)).toEqual([1, 2]);
});

test("silence does not cost a slow sender its frame", () => {
  const { messages, decoder } = decode(HOST_REQUESTS, [fromHex("5a01f0000300 5a")]);
  decoder.resynchronise();
  decoder.push(fromHex("0203 a5"));
  expect(messages).toEqual([{ token: 1, command: 0xf0, payload: fromHex("5a0203") }]);
});

test("frames are laid out as documented", () => {
  const message = { token: 0x45, command: 0x0102, payload: fromHex("0a0b0c"), returnCode: 5, status: 2 };
  expect(toHex(encodeHostRequest(message))).toBe("5a45020103000a0b0ca5");
  expect(toHex(encodeHostResponse(message))).toBe("5a450201030005020a0b0ca5");
  expect(toHex(encodeReceived(fromHex("cc01")))).toBe("7e05030000cc01e7");
  expect(toHex(encodeSerialNumber(12345678))).toBe("7e0a040078563412e7");
  expect(toHex(encodeName(77, 0x7ff0, "AB"))).toBe("7e4d0400f07f4142e7");
  expect(() => buildFrame(HOST_REQUESTS, new Uint8Array(514))).toThrow("513");
});
