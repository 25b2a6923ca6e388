import { type Bench, ensure } from "./scenario.ts";
import { asWords } from "./stage.ts";

export const FRAME_RATE = 44;

/** Responders with consecutive UIDs. */
export interface Block {
  uid: number;
  responders: number;
  universe: number;
  /** 1 if each is on the next universe. */
  universeStep?: number;
  /** 1 if answers come in order, but with the node's own UID and transaction number, as through OLA's USB Pro. */
  relabelled?: number;
}

/** A number of requests kept in flight, or so many a second whether or not they are answered. */
type Pace = { inFlight: number } | { rate: number };
type Length = { seconds: number } | { requests: number };
type Question =
  /**
   * GET DEVICE_INFO, which must show the start address, 1 by default. A tenth of the way through `seconds`, a
   * `broadcastAddress` is set on all, and must be shown from then on.
   */
  | { ask?: "info"; address?: number; broadcastAddress?: number }
  /** SET DEVICE_LABEL, from a second controller. */
  | { ask: "label" }
  /** The levels that a probe follows, which must be those of this frame. */
  | { ask: "levels"; frame: number };

export interface Answers {
  answered: number;
  /** SETs answered with ACK_TIMER. */
  deferred: number;
  perSecond: number;
  medianUs: number;
  p99Us: number;
  longestUs: number;
  /** The generator's own share of a core. */
  busyPercent: number;
  /** By the monotonic clock. */
  lastAnswerMs: number;
}

async function generate(bench: Bench, program: "rdm-load" | "dmx-load", settings: object) {
  const words = asWords({ from: bench.deskAddress, to: bench.nodeAddress, ...settings });
  const child = Bun.spawn([...bench.desk.prefix, bench.program(program), ...words], { stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([
    new Response(child.stdout).text(),
    new Response(child.stderr).text(),
    child.exited,
  ]);
  ensure(code === 0, `${program} exited with ${code}: ${stderr}`);
  return { result: JSON.parse(stdout) as unknown, stderr };
}

/** Throws unless every request is answered, and rightly. */
export async function sendRequests(bench: Bench, block: Block, load: Pace & Length & Question): Promise<Answers> {
  const from = load.ask === "label" ? bench.secondAddress : bench.deskAddress;
  const { result, stderr } = await generate(bench, "rdm-load", { from, address: 1, ...block, ...load });
  const { lost, wrong, ...answers } = result as Answers & { lost: number; wrong: number };
  ensure(wrong === 0, `${wrong} of ${answers.answered} answers were wrong; the first was ${stderr}`);
  ensure(lost === 0, `${lost} requests were not answered, and ${answers.answered} were`);
  return answers;
}

export const askEachOnce = (bench: Bench, block: Block, question: Question = {}): Promise<Answers> =>
  sendRequests(bench, block, { inFlight: 32, requests: block.responders, ...question });

interface Frames {
  universe: number;
  universes?: number;
  seconds: number;
  rate?: number;
  firstFrame?: number;
}

/** Sends 512 slots to each universe, and gives the monotonic time in nanoseconds at which each frame left. */
export async function sendFrames(bench: Bench, { seconds, rate = FRAME_RATE, ...load }: Frames): Promise<bigint[]> {
  const { result } = await generate(bench, "dmx-load", {
    universes: 1,
    rate,
    frames: Math.ceil(seconds * rate),
    ...load,
  });
  return (result as string[]).map(BigInt);
}

/** The levels that `sendFrames` sends, by the rule in native/common.h. */
export const levelsOf = (frame: number, universe: number, slots: number): Uint8Array =>
  Uint8Array.from({ length: slots }, (_, slot) => frame + (slot === 0 ? frame >> 8 : (slot - 1) * universe));

/** Like Promise.all, but a failure waits for the others, so that no generator runs on into the next scenario. */
export async function together<Work extends readonly unknown[] | []>(work: Work) {
  await Promise.allSettled(work);
  return Promise.all(work);
}
