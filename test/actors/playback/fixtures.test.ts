import { expect, test } from "bun:test";
import { createMachine } from "xstate";
import { RunningGateway } from "../../../actors/gateway/gateway.ts";
import { findUnfaded } from "../../../actors/playback/unfaded.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { checkConfig } from "../../../config/schema.ts";
import { defineModel } from "../../../index.ts";
import { tempFolder } from "../../support/gateway.ts";
import { networkConfig } from "../../support/network.ts";
import { until } from "../../support/until.ts";
import { showOf } from "./rig.ts";

test("a model takes a show as one unbroken signal, and its control slot is known not to fade", async () => {
  const heard = [];
  const note = { actions: ({ event }) => heard.push(event.type) };
  const model = defineModel({
    name: "probe",
    description: "Probe",
    id: 1,
    personalities: [{ name: "Plain", slots: ["intensity", { name: "Reset", role: "fixture-control" }] }],
    chart: createMachine({ id: "probe", on: { "signal.present": note, "signal.lost": note } }),
  });
  using folder = tempFolder();
  folder.write("look.show", showOf("1 0,0,5,6"));
  const responder = [{ model, uid: "7ff0:00000001", address: 3 }];
  const config = await checkConfig({ network: networkConfig(), responder, playback: { folder: "." } }, folder.path);
  await using cleanUp = new AsyncDisposableStack();
  const gateway = cleanUp.adopt(await RunningGateway.start(config, createServices()), (each) => each.stop());
  const [{ root }] = gateway.rig.responders.values();
  const desk = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };

  await gateway.playback.play({ name: "look" });
  await until(() => heard.length > 0);
  expect([root.view.hasSignal, root.levels.join()]).toEqual([true, "5,6"]);
  gateway.universes.levels.receive(1, desk, Uint8Array.of(1, 2, 3, 4));
  gateway.universes.levels.release(1, desk);
  await until(() => root.regions.signal.lost);
  expect(heard).toEqual(["signal.present"]);
  await gateway.playback.release();
  await until(() => heard.length > 1);
  expect([root.view.hasSignal, root.levels.join(), heard]).toEqual([false, "3,4", ["signal.present", "signal.lost"]]);
  expect((await findUnfaded([], gateway.rig)).get(1).subarray(0, 5).join()).toBe("0,0,0,1,0");
});
