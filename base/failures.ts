/** The broad class of a failure. Programs rely on these, so a failure never moves to another. */
export type ErrorCode =
  "config" | "input" | "device" | "network" | "state" | "worker" | "limit" | "nack" | "timeout" | "response";

/** What exactly failed, each with its class and its meaning. docs/development/errors.md is made from this. */
export const FAILURES = {
  "bad-config-value": ["config", "A config key is unknown, missing, or has a value that cannot be used."],
  "unknown-chart": ["config", "No chart or model has that name."],
  "bad-config-syntax": ["config", "The config file is not TOML."],

  "bad-argument": ["input", "An argument is out of range, or does not fit the others."],
  "bad-address": ["input", "The text is not the address of a node or a host link."],
  "bad-uid": ["input", "The text is not a UID."],
  "bad-value": ["input", "The values do not fit the parameter's fields."],
  "unknown-parameter": ["input", "No parameter has that name or number."],
  "unknown-responder": ["input", "The gateway has no responder with that UID."],
  "gateway-stopped": ["input", "The gateway has been stopped."],
  "unknown-pin": ["input", "The inputs have no such pin."],
  "unknown-setting": ["input", "Nothing is stored under that name."],
  "unsupported-request": ["input", "The parameter, or the link, has no such operation."],
  "missing-feature": ["input", "The responder lacks what was asked for, such as inputs, sub-devices or a simulator."],
  "file-unreadable": ["input", "A file is missing, too large or may not be read."],
  "file-unwritable": ["input", "A file cannot be written, or exists already."],
  "bad-file-content": ["input", "A file's encoding or content is not what it should be."],

  "device-closed": ["device", "The device, or its responder, has been closed."],
  "device-failed": ["device", "The device cannot be opened, does not answer, or failed a transfer."],

  unreachable: ["network", "The other end cannot be reached."],
  "connection-closed": ["network", "The connection, or the controller, has been closed."],
  "socket-refused": ["network", "The system refused a socket or one of its options."],

  "state-unwritable": ["state", "The state file cannot be written."],
  "worker-down": ["worker", "A worker thread has failed or stopped."],

  "queue-full": ["limit", "Too much is waiting already."],
  "too-large": ["limit", "A transfer, an answer or a count is over its limit."],

  refused: ["nack", "The responder answered with a NACK."],

  "no-answer": ["timeout", "Nothing came back in time."],
  "no-node": ["timeout", "No Art-Net node answered a poll."],
  "responder-not-found": ["timeout", "No node lists that UID."],

  "bad-response": ["response", "What came back is damaged, or is not the answer to the request."],
  "link-refused": ["response", "The host link refused the request."],
  "discovery-failed": ["response", "Discovery could not finish, as on a noisy line."],
} as const satisfies Record<string, readonly [ErrorCode, string]>;

export type Failure = keyof typeof FAILURES;
