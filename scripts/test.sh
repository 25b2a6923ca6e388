#!/bin/sh
# Runs every test but test/interop, as two halves side by side. With arguments, it is a plain `bun test`.
cd "$(dirname "$0")/.."
if [ $# -gt 0 ]; then exec bun test --path-ignore-patterns 'test/interop/**' "$@"; fi

# These must take turns: a command finds any gateway on the machine, and an Art-Net controller takes the demo's port.
in_turn="test/program test/release test/cli test/endurance test/controller test/actors/transports/rdmnet examples"

log=$(mktemp)
bun test --path-ignore-patterns "{test/interop,$(echo "$in_turn" | tr ' ' ,)}/**" >"$log" 2>&1 &
others=$!
trap 'kill "$others" 2>/dev/null; rm -f "$log"' EXIT
trap 'exit 130' INT TERM

status=0
bun test $(printf './%s ' $in_turn) || status=1
wait "$others" || status=1
cat "$log" >&2
[ "$status" -eq 0 ] && echo "Both halves passed." || echo "A test failed; see above."
exit "$status"
