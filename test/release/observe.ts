import { AFTERWARDS, addCommands, chartNames, RUN_FLAGS, WHILE_RUNNING } from "./commands.ts";
import { configFacts } from "./config-keys.ts";
import { Facts } from "./facts.ts";
import { copyRelease } from "./gateway.ts";
import { libraryFacts } from "./library.ts";
import { addMetrics, addRoutes } from "./routes.ts";
import { addExport, addValuesInForce } from "./stored-state.ts";
import { typeFacts } from "./types.ts";

/** Runs a release's config and state file, and uses the gateway as a script would. */
async function programFacts(checkout, release) {
  const facts = new Facts();
  using copy = await copyRelease(checkout, release);
  await addExport(facts, copy);
  await using gateway = await copy.start(...RUN_FLAGS);
  await addValuesInForce(facts, copy, gateway);
  await addRoutes(facts, gateway);
  await addCommands(facts, copy, WHILE_RUNNING);
  await addMetrics(facts, gateway, checkout);
  facts.add("command run", `exits with ${await gateway.stop()}`);
  facts.addFields("command run --log-format json", JSON.parse(gateway.stderr.trim().split("\n").at(-1)), 1);
  await addCommands(facts, copy, AFTERWARDS);
  facts.add("command charts --list", ...(await chartNames(copy)));
  return facts;
}

/**
 * The ways to learn what a checkout offers, with the subjects that each finds. They know only its public paths, so
 * the same code reads a release and today's tree. `released` is absent while a release is first recorded.
 */
export const OBSERVERS = [
  { name: "exports and their types", subjects: /^type/, observe: typeFacts },
  { name: "config keys and their values", subjects: /^config/, observe: configFacts },
  {
    name: "commands, routes, metrics and stored state",
    subjects: /^(command|route|metric|state)/,
    observe: programFacts,
  },
  {
    name: "parameters, chart names and error codes",
    subjects: /^library/,
    async observe(checkout, release, released) {
      using copy = await copyRelease(checkout, release);
      return await libraryFacts(checkout, released?.get("library testChart") ?? (await chartNames(copy)));
    },
  },
];
