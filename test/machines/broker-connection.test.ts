import { afterEach, beforeEach, mock, spyOn, test } from "bun:test";
import { brokerConnectionMachine, MAX_REDIRECTS } from "../../machines/broker-connection.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const [A, B] = [1, 2].map((port) => ({ host: "127.0.0.1", port }));
const found = (...addresses) => ({ type: "found", addresses });
const failed = { type: "failed", problem: "refused" };
const JOINED = "attached.joined.sending.resting hearing.waiting";
const SEARCHING = ["searching.asking", "startSearch", "query"];
const chart = (...path) => stepChart(brokerConnectionMachine).given(...path);
const joined = () => chart(found(A, B), "opened", "accepted");

beforeEach(() => void spyOn(Math, "random").mockReturnValue(1));
afterEach(() => mock.restore());

test("every state and transition is reached", () => {
  expectFullCoverage(brokerConnectionMachine, { events: [found(A), failed, { type: "redirected", to: B }] });
}, 20_000);

test("it searches, connects and joins", () => {
  stepChart(brokerConnectionMachine)
    .starts(...SEARCHING)
    .after(1500, "searching.asking", "query")
    .on(found(A), "attached.connecting", "endSearch", "openSocket")
    .on("opened", "attached.joining", "sendConnect")
    .on("accepted", JOINED, "reportJoined");
});

test("it sends a heartbeat every 15 s, and gives up after 45 s of silence", () => {
  joined()
    .after(15_000, JOINED, "sendHeartbeat")
    .waits(1000)
    .on("heard", JOINED)
    .after(14_000, JOINED, "sendHeartbeat")
    .after(15_000, JOINED, "sendHeartbeat")
    .after(15_000, JOINED, "sendHeartbeat")
    .after(1000, "backingOff", "reportLeft", "closeSocket", "reportSilence", "reportProblem(it was silent for 45 s)");
});

test("each phase has its time limit", () => {
  chart(3000).after(1000, "backingOff", "endSearch", "reportProblem(none answered DNS-SD)");
  chart(found(A)).after(5000, "backingOff", "closeSocket", "reportProblem(it did not take the connection)");
  chart(found(A), "opened").after(
    5000,
    "backingOff",
    "closeSocket",
    "reportProblem(it did not answer the request to join)",
  );
});

test("the wait grows by 1 to 5 s up to 30, and joining starts it again", () => {
  const steps = chart();
  const failAndWait = (ms) => steps.given(failed).after(ms, ...SEARCHING);
  for (const seconds of [5, 10, 15, 20, 25, 30, 30]) failAndWait(1000 * seconds);
  spyOn(Math, "random").mockReturnValue(0);
  steps.given(found(A), "opened", "accepted");
  for (const seconds of [1, 2]) failAndWait(1000 * seconds);
});

test("every address is tried before it backs off", () => {
  chart(found(A, B))
    .on(failed, "attached.connecting", "closeSocket", "openSocket")
    .has({ addresses: [B] })
    .on(failed, "backingOff", "closeSocket", "reportProblem(refused)");
});

test("redirects are followed, but not for ever", () => {
  const steps = chart(found(A));
  const redirected = { type: "redirected", to: B };
  for (let count = 0; count < MAX_REDIRECTS; count++)
    steps
      .given("opened")
      .on(redirected, "attached.connecting", "closeSocket", "openSocket")
      .has({ addresses: [B] });
  steps.on(redirected, "backingOff", "closeSocket", "reportProblem(it was still redirecting after 4 redirects)");
});

test("only a broker that is joined is told why the client leaves", () => {
  const reconfigured = { type: "reconfigured", reason: "LLRP" };
  joined().on(
    reconfigured,
    "searching.asking",
    "reportLeft",
    "sendDisconnect(LLRP)",
    "closeSocket",
    "startSearch",
    "query",
  );
  joined().on("stop", "stopped", "reportLeft", "sendDisconnect(shutdown)", "closeSocket").ends();
  chart(failed)
    .on(reconfigured, ...SEARCHING)
    .has({ backOffMs: 0 });
  chart(found(A)).on("stop", "stopped", "closeSocket").ends();
});
