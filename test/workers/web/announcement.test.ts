import { expect, test } from "bun:test";
import { decode, encode } from "dns-packet";
import { ManualClock } from "../../../base/clock.ts";
import { findInterface } from "../../../io/interface.ts";
import { Announcer, MAX_DIRECT_ANSWERS_A_SECOND, MAX_PACKETS_A_SECOND } from "../../../workers/web/announcement.ts";

const SERVICE = "_http._tcp.local";
const query = (name = SERVICE, answers = []) => encode({ id: 7, questions: [{ type: "PTR", name }], answers });

/** One that has made its first announcements, which are in `first`. */
function announcing() {
  const clock = new ManualClock();
  const sent = [];
  const send = (bytes, port, address) => sent.push({ ...decode(bytes), to: `${address}:${port}` });
  const announcer = new Announcer(findInterface("lo"), 8080, send, clock);
  clock.advance(5000);
  return { announcer, clock, sent, first: sent.splice(0) };
}

test("the page is announced twice, and then only to whoever asks for it and does not know it", () => {
  const { announcer, clock, sent, first } = announcing();
  expect(first.map(({ to }) => to)).toEqual(["224.0.0.251:5353", "224.0.0.251:5353"]);
  const [pointer] = first[0].answers;
  for (const bytes of [query("_ipp._tcp.local"), query(SERVICE, [pointer]), encode(first[0]), Uint8Array.of(1, 2)])
    announcer.heard(bytes, 5353, "127.0.0.2");
  clock.advance(5000);
  expect(sent).toEqual([]);
  announcer.heard(query("_HTTP._tcp.local", [{ ...pointer, ttl: 30 }]), 5353, "127.0.0.2");
  clock.advance(120);
  expect(sent).toEqual([first[0]]);
});

test("a flood of questions gets one answer a second, and few direct ones", () => {
  const { announcer, clock, sent } = announcing();
  for (let ms = 0; ms < 3000; ms++) {
    announcer.heard(query(), ms % 2 ? 5353 : 40_000, "127.0.0.2");
    clock.advance(1);
  }
  const direct = sent.filter(({ to }) => to === "127.0.0.2:40000");
  expect(direct).toHaveLength(3 * MAX_DIRECT_ANSWERS_A_SECOND);
  expect(sent.length - direct.length).toBe(3);
  expect(direct[0]).toMatchObject({ id: 7, questions: [{ name: SERVICE }] });
  expect(direct[0].answers.map(({ ttl, flush }) => `${ttl} ${flush}`)).toEqual(Array(5).fill("10 false"));
});

test("packets past the limit are not read, and a sender beyond the link is not answered", () => {
  const { announcer, clock, sent } = announcing();
  for (let count = 0; count < MAX_PACKETS_A_SECOND; count++) announcer.heard(query(), 40_000, "192.0.2.1");
  announcer.heard(query(), 5353, "127.0.0.2");
  clock.advance(1000);
  expect(sent).toEqual([]);
});
