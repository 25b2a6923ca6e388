import { expect, test } from "bun:test";
import { createLog, MAX_LOG_BUFFER_BYTES, MAX_LOG_TEXT } from "../../../actors/runtime/log.ts";

function capture(options, ready) {
  const chunks = [];
  async function sink(bytes) {
    await ready;
    return chunks.push(bytes.subarray(0, 5000)) && Math.min(5000, bytes.length);
  }
  const log = createLog({ level: "info", format: "text", sink, ...options });
  return { log, lines: () => log.flush().then(() => Buffer.concat(chunks).toString().trimEnd().split("\n")) };
}

test("text lines keep to their level, and users' text can forge nothing", async () => {
  const { log, lines } = capture();
  log.debug("hidden");
  log.warn("a\nb\x1b[2J", { label: "x y=1", count: 2, absent: undefined });
  const untimed = (await lines()).map((line) => line.replace(/^\S+Z /, ""));
  expect(untimed).toEqual(['warn  a\\u000ab\\u001b[2J label="x y=1" count=2']);
});

test("JSON lines parse back, cut to size, and no field replaces the level", async () => {
  const { log, lines } = capture({ format: "json" });
  log.error("a\n\u202e\x9b", { level: "debug", long: "x".repeat(9999) });
  const [line] = await lines();
  expect(line).not.toContain("\u202e");
  expect(JSON.parse(line)).toMatchObject({
    level: "error",
    message: "a\n\u202e\x9b",
    long: `${"x".repeat(MAX_LOG_TEXT)}…`,
  });
});

test("a full buffer drops lines, tells its listeners, and says how many once it is read", async () => {
  const reader = Promise.withResolvers();
  const { log, lines } = capture({}, reader.promise);
  let overflows = 0;
  log.onOverflow(() => overflows++);
  for (let count = 0; count < 1000; count++) log.info("x".repeat(1000));
  reader.resolve();
  const written = await lines();
  expect(written.pop()).toEndWith(`dropped=${overflows}`);
  expect(written.length + overflows).toBe(1000);
  expect(written.length).toBeLessThan(MAX_LOG_BUFFER_BYTES / 1000);
});

test("a process whose pipe nobody reads keeps running, and exits", async () => {
  const script = `
    const log = (await import(${JSON.stringify(import.meta.resolve("../../../actors/runtime/log.ts"))})).createLog({ level: "info", format: "text" });
    let dropped = 0;
    log.onOverflow(() => dropped++);
    while (dropped < 1000) {
      for (let count = 0; count < 50; count++) log.info("x".repeat(1000));
      await Bun.sleep(1);
    }
    await log.flush();
    process.exit(7);`;
  // The reader holds the pipe open, unread, until the writer's exit code has come.
  const shell = `exec 3>&1 4<&0; { "$0" -e "$1" 2>&1; echo $? >&3; } | { read _ <&4; }`;
  const child = Bun.spawn(["sh", "-c", shell, process.execPath, script], { stdin: "pipe", stdout: "pipe" });
  const { value } = await child.stdout.getReader().read();
  child.stdin.end();
  expect(Buffer.from(value).toString()).toBe("7\n");
}, 20_000);
