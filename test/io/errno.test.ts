import { expect, test } from "bun:test";
import { constants } from "node:os";
import { errnoName } from "../../io/errno.ts";

test("names agree with the runtime's, and go on where those end", () => {
  const known = Object.values(constants.errno);
  expect(known.map((errno) => constants.errno[errnoName(errno)])).toEqual(known);
  const names = ["ESHUTDOWN", "EREMOTEIO", "EHWPOISON", "ENOTSUPP", "error 41", "error 999"];
  expect([108, 121, 133, 524, 41, 999].map(errnoName)).toEqual(names);
});
