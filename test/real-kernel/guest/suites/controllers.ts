// SPI controllers with limits or habits of their own.
import { check, note, test } from "../checks.ts";
import { apa102Frame, FORMATS, look } from "../frames.ts";
import { failing, sendLevels, startGateway, strip, TRANSFER_MODEL } from "../gateway.ts";
import { shown } from "../wire.ts";

const SPI_CS_HIGH = 4;

async function lightStrip(chip: string, { web = false } = {}) {
  const rig = await startGateway(strip(chip, 170), { web });
  sendLevels(look(170));
  return rig;
}

test("spi", "controller without mode 3", "mode_bits=0", async () => {
  const rig = await startGateway(TRANSFER_MODEL, { env: { SPI_MODE: "3" } });
  check("refused", rig.refusedWith("refuses mode 3"), rig.log());
});

test("spi", "board with an active-high select", `first_mode=${SPI_CS_HIGH}`, async () => {
  await lightStrip("apa102");
  const [sent] = (await shown(apa102Frame())) ?? [];
  check("SPI_CS_HIGH is kept", sent?.mode === SPI_CS_HIGH, `mode ${sent?.mode}`);
});

test("spi", "controller with a lowest speed of 2 MHz", "min_hz=2000000", async () => {
  const rig = await lightStrip("ws2801", { web: true });
  check("the message names the speed", (await rig.logged(/1000000 Hz/)) && (await failing()), rig.sinceReady());
});

test("spi", "controller that cannot send a ws2812 frame", "max_len=256 declares_max_len=0", async () => {
  const rig = await lightStrip("ws2812", { web: true });
  const named = (await rig.logged(/controller does not take 2161 bytes/)) && (await failing());
  check("the controller is named, and no bufsiz is advised", named && !rig.log().includes("bufsiz="), rig.sinceReady());
});

// The SPI core does these two without telling its caller, so they are noted and not checked.
for (const parameters of ["max_hz=1000000", "max_len=256"]) {
  test("spi", `ws2812 on a controller with ${parameters}`, parameters, async () => {
    await lightStrip("ws2812");
    const sent = (await shown(FORMATS.ws2812.frame(look(170)))) ?? [];
    note(`the frame went out at ${sent[0]?.hz} Hz in ${sent.length} transfers`);
  });
}
