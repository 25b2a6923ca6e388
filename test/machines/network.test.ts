import { describe, test } from "bun:test";
import { networkMachine } from "../../machines/network.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

test("every state and transition of both interfaces is reached", () => {
  expectFullCoverage(networkMachine);
}, 30_000);

describe.each([
  ["eth0", "eth1"],
  ["eth1", "eth0"],
])("%s", (port, other) => {
  const guardsFor = (facts) => Object.fromEntries(facts.map((fact) => [`${port}.${fact}`, true]));
  const start = (...facts) => stepChart(networkMachine, { region: port, guards: guardsFor(facts) });

  describe.each([
    ["static", ["hasStatic", "usesZeroconf"]],
    ["linkLocal", ["usesZeroconf"]],
    ["unconfigured", []],
  ])("is %s with %j", (fallback, facts) => {
    test("at once without DHCP, until a renewal finds a server", () => {
      start("hasServer", ...facts)
        .starts(fallback)
        .rests()
        .on(`${port}.renew`, "requesting")
        .after(1000, "leased");
    });

    test("after asking for 10 s with no server", () => {
      start("usesDhcp", ...facts)
        .starts("requesting")
        .after(10_000, fallback)
        .rests();
    });

    test("once its lease is released", () => {
      start("usesDhcp", "hasServer", ...facts)
        .after(1000, "leased")
        .ignores(`${port}.renew`, `${other}.release`, `${other}.apply`)
        .rests()
        .on(`${port}.release`, fallback);
    });
  });

  test("takes a new configuration only when it is applied", () => {
    start("usesDhcp", "hasServer", "hasStatic")
      .given(1000)
      .answers({ [`${port}.usesDhcp`]: false })
      .starts("leased")
      .on(`${port}.apply`, "static")
      .answers({ [`${port}.usesDhcp`]: true })
      .on(`${port}.apply`, "requesting");
  });
});
