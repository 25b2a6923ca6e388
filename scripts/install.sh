#!/bin/sh
# Installs the locked dependencies, the pinned Bun among them, unless they are there already.
set -e
cd "$(dirname "$0")/.."
stamp=node_modules/.footlight-installed
is_installed() { [ -f "$stamp" ] && ! [ package-lock.json -nt "$stamp" ]; }
if is_installed; then exit 0; fi

# One install at a time. The lock is on this file and ends with the process, so none is ever left behind.
exec 9<scripts/install.sh
if command -v flock >/dev/null 2>&1; then
  try_lock() { flock -n 9; }
elif command -v perl >/dev/null 2>&1; then
  # For macOS. 6 is LOCK_EX | LOCK_NB.
  try_lock() { perl -e 'exit !flock(STDIN, 6)' <&9; }
else
  try_lock() { true; }
fi
if ! try_lock; then
  echo "Another command is installing Footlight's dependencies; waiting for it." >&2
  until try_lock; do sleep 1; done
fi
if is_installed; then exit 0; fi

echo "Installing Footlight's dependencies. This is done once, and may take a few minutes." >&2
if command -v npm >/dev/null 2>&1; then npm ci --include=dev --no-audit --no-fund; else bun install --no-save; fi
touch "$stamp"
