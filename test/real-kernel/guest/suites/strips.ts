import { check, test } from "../checks.ts";
import { apa102Frame, FORMATS, look } from "../frames.ts";
import { healthy, holdLevels, inputs, STRIP, sendLevels, startGateway, strip } from "../gateway.ts";
import { sh, until } from "../shell.ts";
import { shown, takeEvents, transfersIn } from "../wire.ts";

/** `lengths` is a pattern for the transfers that carry one frame. */
function frameTest(suite, name: keyof typeof FORMATS, pixels, lengths, { parameters = "", keys = "" } = {}) {
  test(suite, [`${name} x ${pixels}`, parameters, keys].filter(Boolean).join(", "), parameters, async () => {
    const rig = await startGateway(strip(name.split(" ")[0], pixels, keys), { web: false });
    if (!rig.ready) return check("starts", false, rig.log());
    const format = FORMATS[name];
    sendLevels(look(pixels));
    const sent = (await shown(format.frame(look(pixels)))) ?? [];
    const right = sent.every(({ hz, mode, bits }) => hz === format.hz && mode === 0 && bits === 8);
    const got = sent.map(({ length }) => length).join(" ");
    const split = new RegExp(`^${lengths}$`).test(got);
    check(`every byte, at ${format.hz} Hz in mode 0`, right && split, got || rig.sinceReady());
    if (name === "ws2812 in three bits" && !keys) check("with a warning", await rig.logged(/wrong colours/));
  });
}

frameTest("spi", "apa102", 170, "699");
frameTest("spi", "ws2801", 170, "510");
frameTest("spi", "ws2801", 1500, "4096 404");
frameTest("spi", "ws2812", 170, "2161");
frameTest("spi", "ws2812", 331, "4093");
frameTest("spi", "ws2812 in three bits", 445, "4096");
frameTest("spi", "ws2812 in three bits", 170, "1621", { keys: "speed_hz=2400000" });
frameTest("spi", "apa102", 1020, "4096 56");
frameTest("spi", "apa102", 170, "256 256 187", { parameters: "max_len=256" });
frameTest("spi", "apa102", 170, "256 256 187", { parameters: "max_len=256 declares_max_len=0" });
frameTest("spi", "apa102", 170, "256 256 187", { parameters: "max_len=256 declares_max_len=0 max_len_errno=22" });
frameTest("raised", "ws2812", 1000, "12121");
frameTest("raised", "apa102", 1020, "4152");
frameTest("odd", "apa102", 2400, "9088 670");

test("spi", "lpd8806 after power-on", "", async () => {
  await startGateway(strip("lpd8806", 170), { web: false });
  sendLevels(look(170));
  check("zeros prime the first frame", await shown("00".repeat(6) + FORMATS.lpd8806.frame(look(170))));
});

for (const suite of ["spi", "odd"]) {
  test(suite, "ws2812 x 1000, which does not fit", "", async () => {
    const rig = await startGateway(strip("ws2812", 1000));
    check("refused, with advice", rig.refusedWith("spidev.bufsiz=12288"), rig.log());
    check("nothing was sent", takeEvents().length === 0);
  });
}

test("spi", "PIXEL_COUNT past bufsiz", "", async () => {
  const rig = await startGateway(strip("ws2812", 170));
  const reply = await sh(`footlight set ${STRIP} 0x8006 446 --timeout 5000`);
  check("refused", reply.includes("DATA_OUT_OF_RANGE") && (await healthy()), reply + rig.sinceReady());
  check("the command prints that and nothing else", !reply.includes("\n"));
});

test("spi", "reload", "pins=1", async () => {
  const rig = await startGateway(strip("apa102", 170) + inputs());
  const refusal = await rig.reload(strip("ws2812", 1000) + inputs());
  sendLevels(look(170));
  check(
    "a frame past bufsiz leaves the old strip",
    refusal.includes("bufsiz") && (await shown(apa102Frame())),
    refusal,
  );
  await rig.reload(strip("ws2812", 170) + inputs());
  sendLevels(look(170, 2));
  const [sent] = (await shown(FORMATS.ws2812.frame(look(170, 2)))) ?? [];
  const open = await rig.openDevices();
  check(
    "another chip goes out at its own speed",
    sent?.hz === 3.2e6 && open === 2 && (await healthy()),
    `${open} open`,
  );
});

test("spi", "a show beside scans", "", async () => {
  const rig = await startGateway(strip("ws2812", 170) + inputs());
  const expected = [1, 2].map((seed) => FORMATS.ws2812.frame(look(170, seed)));
  const all = [];
  takeEvents();
  for (let cue = 0; cue < 50; cue++) {
    using _desk = holdLevels(look(170, 1 + (cue % 2)));
    const isOut = () => all.findLast(({ cs }) => cs === 0)?.data === expected[cue % 2];
    const reached = await until(() => all.push(...transfersIn(takeEvents())) && isOut());
    if (!reached) return check(`cue ${cue} goes out`, false, rig.sinceReady());
  }
  const frames = all.filter(({ cs }) => cs === 0);
  const scans = all.filter(({ length }) => length === 18).length;
  const right = frames.every(({ data }) => expected.includes(data));
  check("every frame is right", right && scans > 0, `${frames.length} frames, ${scans} scans`);
  await rig.stop();
  check("SIGTERM ends it with 0", rig.child.exitCode === 0);
});
