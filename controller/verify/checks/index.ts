import type { Check } from "../tester.ts";
import { ADDRESSING } from "./addressing.ts";
import { AGREEMENT } from "./agreement.ts";
import { EVERY_ANSWER, FIRST_ANSWER, KEEPS_RUNNING, REQUESTS } from "./answers.ts";
import { CHANGES, MODE_CHANGES } from "./changes.ts";
import { DAMAGED } from "./damaged.ts";
import { DISCOVERY, LEAVE_MUTED } from "./discovery.ts";
import { GETS, GETS_CHANGE_NOTHING } from "./gets.ts";
import { MAKERS, MAKERS_SET } from "./makers.ts";
import { MESSAGES } from "./messages.ts";
import { RISKY } from "./risky.ts";
import { SENSOR_SETS, SENSORS } from "./sensors.ts";
import { PUT_BACK, SETS, SETS_CHANGE_NOTHING_ELSE } from "./sets.ts";
import { SUB_DEVICE_SETS, SUB_DEVICES } from "./sub-devices.ts";
import { IDENTITY, SUPPORTED } from "./supported.ts";

/** What others rest on comes first: GETs before SETs, and last what may rightly restart the fixture. */
export const CHECKS: readonly Check[] = [
  FIRST_ANSWER,
  ...IDENTITY,
  ...SUPPORTED,
  ...SUB_DEVICES,
  ...AGREEMENT,
  ...SENSORS,
  ...MAKERS,
  ...DISCOVERY,
  LEAVE_MUTED,
  ...GETS,
  ...REQUESTS,
  ...MESSAGES,
  GETS_CHANGE_NOTHING,
  ...SETS,
  ...CHANGES,
  ...SUB_DEVICE_SETS,
  ...SENSOR_SETS,
  ...DAMAGED,
  SETS_CHANGE_NOTHING_ELSE,
  KEEPS_RUNNING,
  ...ADDRESSING,
  ...MODE_CHANGES,
  MAKERS_SET,
  ...RISKY,
  ...EVERY_ANSWER,
  PUT_BACK,
];
