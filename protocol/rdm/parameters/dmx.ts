// E1.20 and E1.37-1: DMX512 set-up.
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { SLOT_TYPES } from "../codes.ts";
import { field } from "../fields.ts";
import { defineParameter, defineProperty } from "../parameter.ts";

const { u8, u16, choice, text, list, group } = field;
const personality = u8({ min: 1 });
const address = u16({ min: 1, max: UNIVERSE_SIZE });
const addressOrNone = u16({ names: { none: 0xffff } });
const tenthsOrInfinite = u16({ names: { infinite: 0xffff } });
const fallback = { scene: u16(), delayTenths: tenthsOrInfinite, holdTenths: tenthsOrInfinite, level: u8() };

export const DMX_PERSONALITY = defineParameter({
  name: "DMX_PERSONALITY",
  pid: 0x00e0,
  get: { response: { personality, count: u8() } },
  set: { request: { personality } },
});

export const DMX_PERSONALITY_DESCRIPTION = defineParameter({
  name: "DMX_PERSONALITY_DESCRIPTION",
  pid: 0x00e1,
  get: { request: { personality }, response: { personality, footprint: u16(), description: text() } },
});

export const DMX_START_ADDRESS = defineParameter({
  name: "DMX_START_ADDRESS",
  pid: 0x00f0,
  get: { response: { address: addressOrNone } },
  set: { request: { address } },
});

/** For a primary slot `id` is its role; for any other, the offset of the slot that it refines. */
export const SLOT_INFO = defineParameter({
  name: "SLOT_INFO",
  pid: 0x0120,
  get: { response: { slots: list(group({ offset: u16(), type: choice(SLOT_TYPES), id: u16({ hex: true }) })) } },
});

export const SLOT_DESCRIPTION = defineParameter({
  name: "SLOT_DESCRIPTION",
  pid: 0x0121,
  get: { request: { offset: u16() }, response: { offset: u16(), description: text() } },
});

export const DEFAULT_SLOT_VALUE = defineParameter({
  name: "DEFAULT_SLOT_VALUE",
  pid: 0x0122,
  get: { response: { slots: list(group({ offset: u16(), level: u8() })) } },
});

export const DMX_BLOCK_ADDRESS = defineParameter({
  name: "DMX_BLOCK_ADDRESS",
  pid: 0x0140,
  get: { response: { footprint: u16(), address: addressOrNone } },
  set: { request: { address } },
});

export const DMX_FAIL_MODE = defineProperty({ name: "DMX_FAIL_MODE", pid: 0x0141, fields: fallback });

export const DMX_STARTUP_MODE = defineProperty({ name: "DMX_STARTUP_MODE", pid: 0x0142, fields: fallback });
