// A user's own model, beside an expander that is being scanned. The numbers are places in transfer-model.ts.
import { check, test } from "../checks.ts";
import { get, health, inputs, STRIP, startGateway, TRANSFER_MODEL } from "../gateway.ts";
import { setParameter, shapeOf, takeEvents, transfersIn } from "../wire.ts";

/** `undisturbed`: the other chip was not addressed meanwhile, and each had its own mode. */
async function transfer(index: number) {
  takeEvents();
  const reply = await get(`${STRIP} ${0x8100 + index} --hex`);
  const all = takeEvents();
  const own = all.filter(({ cs }) => cs === 0);
  const span = all.slice(all.indexOf(own[0]), all.indexOf(own.find(({ what }) => what === "deselect")));
  const [first, second] = transfersIn(own);
  const ownModes = transfersIn(all).every(({ cs, mode }) => mode === (cs ? 0 : 3));
  const undisturbed = ownModes && span.every(({ cs }) => cs === 0);
  return { shape: shapeOf(own), gapUs: second?.us - first?.us, undisturbed, reply };
}

test("spi", "own model in mode 3", "answer=0x43", async () => {
  const rig = await startGateway(TRANSFER_MODEL + inputs(), { env: { SPI_MODE: "3" } });
  if (!rig.ready) return check("starts", false, rig.log());
  for (const [index, what, shape, gapUs] of [
    [0, "write then read", "< 2 3 >", 0],
    [1, "a wait of 20 ms", "< 2 3 >", 20_000],
    [2, "a wait of 100 ms", "< 2 3 >", 100_000],
    [3, "a poll", "< 2 2 3 >", 0],
  ] as const) {
    const got = await transfer(index);
    const right = got.reply.includes("43") && got.shape === shape && got.gapUs >= gapUs && got.undisturbed;
    check(`${what}, under one select`, right, JSON.stringify(got));
  }
  setParameter("answer", 0);
  const late = await transfer(3);
  const released = /^<( 2)+ >$/.test(late.shape) && late.undisturbed;
  check("a poll that times out lets the select go", released, JSON.stringify(late));

  for (const [index, what] of [
    [4, "a write"],
    [5, "a read after a long wait"],
  ] as const) {
    const got = await transfer(index);
    const refused = got.reply.includes("NACK") && got.shape === "" && (await rig.logged(/bufsiz=8192/));
    check(`${what} past bufsiz is refused with advice, and nothing is sent`, refused, JSON.stringify(got));
  }
  setParameter("declares_max_len", 0);
  setParameter("max_len", 256);
  const cut = await transfer(6);
  // The SPI core deselects after an error of its own, so the gateway's deselect may be a select with no clock.
  const letGo = /^< 2 >( < >)?$/.test(cut.shape) && cut.undisturbed && (await rig.logged(/does not take 300 bytes/));
  check("a read that the controller refuses lets the select go", letGo, JSON.stringify(cut));
  const status = await health();
  check("the device, which is sound, is not failing", status.includes('"ok"'), status);
});
