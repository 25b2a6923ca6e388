/** NACK reason codes of E1.20, E1.37-2, E1.37-7 and E1.33. */
export const NACK_REASONS = {
  UNKNOWN_PID: 0x00,
  FORMAT_ERROR: 0x01,
  HARDWARE_FAULT: 0x02,
  PROXY_REJECT: 0x03,
  WRITE_PROTECT: 0x04,
  UNSUPPORTED_COMMAND_CLASS: 0x05,
  DATA_OUT_OF_RANGE: 0x06,
  BUFFER_FULL: 0x07,
  PACKET_SIZE_UNSUPPORTED: 0x08,
  SUB_DEVICE_OUT_OF_RANGE: 0x09,
  PROXY_BUFFER_FULL: 0x0a,
  ACTION_NOT_SUPPORTED: 0x0b,
  ENDPOINT_NUMBER_INVALID: 0x0c,
  INVALID_ENDPOINT_MODE: 0x0d,
  UNKNOWN_UID: 0x0e,
  UNKNOWN_SCOPE: 0x0f,
  INVALID_STATIC_CONFIG_TYPE: 0x10,
  INVALID_IPV4_ADDRESS: 0x11,
  INVALID_IPV6_ADDRESS: 0x12,
  INVALID_PORT: 0x13,
  DEVICE_ABSENT: 0x14,
  SENSOR_OUT_OF_RANGE: 0x15,
  SENSOR_FAULT: 0x16,
  PACKING_NOT_SUPPORTED: 0x17,
  ERROR_IN_PACKED_LIST_TRANSACTION: 0x18,
  PROXY_DROP: 0x19,
  ALL_CALL_SET_FAIL: 0x20,
} as const;

/** The name of a NACK reason. */
/** Wireshark has ALL_CALL_SET_FAIL as the code after 0x19, so a responder may too. */
const ALL_CALL_SET_FAIL_IN_SEQUENCE = 0x1a;

/** The name of a NACK reason. */
export type NackReason = keyof typeof NACK_REASONS;

/** A refusal, as a handler returns it. */
export class Nack {
  constructor(readonly reason: NackReason) {
    if (!Object.hasOwn(NACK_REASONS, reason)) throw new TypeError(`"${reason}" is not a NACK reason`);
  }
}

/** A refusal for a handler to return, such as `nack("DATA_OUT_OF_RANGE")`. */
export const nack = (reason: NackReason): Nack => new Nack(reason);

export function nackReasonName(code: number): string {
  if (code === ALL_CALL_SET_FAIL_IN_SEQUENCE) return "ALL_CALL_SET_FAIL";
  const known = Object.entries(NACK_REASONS).find(([, value]) => value === code);
  return known?.[0] ?? `reason 0x${code.toString(16).padStart(4, "0")}`;
}
