// Runs inside the guest, as a user would: it starts the gateway, uses its commands, and reads what reached the wire.
import { existsSync } from "node:fs";
import { runTests } from "./checks.ts";
import "./suites/transfers.ts";
import "./suites/controllers.ts";
import "./suites/strips.ts";
import "./suites/inputs.ts";
import "./suites/faults.ts";
import "./suites/gadget.ts";
import "./suites/ftdi.ts";

if (!existsSync("/modules/vspi.ko") || process.ppid !== 1) throw new Error("This runs only in the guest of run.sh.");

await runTests(process.env.suite, new RegExp(process.env.only ?? ""));
console.log("END");
process.exit(0);
