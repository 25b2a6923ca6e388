// `bun bench/spidev-soak.ts [TRANSFERS]`: checks every byte of many transfers through the real spidev back end, far
// past the point at which the JIT could move a buffer that the kernel has been given.
import { Buses } from "../actors/bus/buses.ts";
import { createServices } from "../actors/runtime/services.ts";
import { sameBytes } from "../base/bytes.ts";
import { FakeSpidev } from "../test/support/fake-spidev.ts";

const IN_FLIGHT = 8;
const [total = "500000", spi] = process.argv.slice(2);

async function soak(spi: string): Promise<number> {
  const buses = new Buses(createServices());
  const lease = buses.lease({ name: "soak", onFault: (problem) => console.error(problem) });
  const device = lease.spi({ spi, speedHz: 50_000_000 });
  await lease.ready();
  const started = performance.now();
  const memory: number[] = [];
  let sent = 0;
  let wrong = 0;
  const client = async () => {
    while (sent < Number(total)) {
      if (++sent % Math.ceil(Number(total) / 5) === 0) memory.push(Math.round(process.memoryUsage.rss() / 1e6));
      const output = crypto.getRandomValues(new Uint8Array(1 + (sent % 64)));
      const answer = await device.transfer({ output, inputLength: output.length });
      const expected = output.map((byte) => ~byte);
      if (!sameBytes(answer, expected)) wrong++;
    }
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, client));
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  console.log(`${sent} transfers in ${seconds} s, ${wrong} wrong; resident MB at each fifth: ${memory.join(", ")}`);
  await buses.stop();
  return wrong === 0 ? 0 : 1;
}

if (spi) process.exitCode = await soak(spi);
else {
  using fake = new FakeSpidev({ log: false });
  const command = fake.wrap([process.execPath, import.meta.path, total, fake.attach("spidev0.0", "invert")]);
  process.exitCode = await Bun.spawn(command, { stdout: "inherit" }).exited;
}
