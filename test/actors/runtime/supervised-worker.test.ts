import { afterEach, expect, test } from "bun:test";
import { createServices } from "../../../actors/runtime/services.ts";
import { SupervisedWorker } from "../../../actors/runtime/supervised-worker.ts";
import { until } from "../../support/until.ts";

const entry = new URL("../../support/echo-worker.ts", import.meta.url);
let worker: SupervisedWorker<unknown>;
afterEach(() => worker.stop());

function start(options = {}) {
  const services = createServices();
  worker = new SupervisedWorker({ name: "echo", entry, services, ...options }).start();
  return services;
}
const failureOf = (promise) => promise.then(String, (error) => error.message);

test("carries calls and data", async () => {
  const echoed = Promise.withResolvers();
  start({ onData: echoed.resolve });
  expect(await worker.call((api) => api.double(21))).toBe(42);
  worker.send(Uint8Array.of(0, 1, 2, 3).subarray(1, 3));
  expect(await echoed.promise).toEqual(Uint8Array.of(1, 2));
});

test.each([
  ["throw", "threw: sabotaged"],
  ["exit", "exited"],
  ["hang", "hung"],
])("a worker made to %s fails its calls, is reported, and comes back", async (how, problem) => {
  let starts = 0;
  const { health } = start({ hangMs: how === "hang" ? 600 : undefined, onStart: () => starts++ });
  await worker.ready;
  const pending = worker.call((api) => api.never());
  worker.sabotage(how);
  expect(await failureOf(pending)).toBe(`the echo worker ${problem}`);
  expect(health.problems.get("echo worker")).toBe(problem);
  expect(await failureOf(worker.call((api) => api.double(1)))).toBe("the echo worker is down");
  await until(() => worker.up);
  expect([starts, worker.restarts.value, health.problems.size]).toEqual([2, 1, 0]);
  expect(await worker.call((api) => api.double(2))).toBe(4);
});

test("a failed first start rejects `ready` with its cause", async () => {
  start({ onStart: () => Promise.reject(new Error("port in use")) });
  expect(await failureOf(worker.ready)).toBe("port in use");
});

test("stopping fails pending and later calls", async () => {
  start();
  await worker.ready;
  const pending = failureOf(worker.call((api) => api.never()));
  await worker.stop();
  expect(await pending).toBe("the echo worker has stopped");
  expect(await failureOf(worker.call((api) => api.double(1)))).toBe("the echo worker has stopped");
});
