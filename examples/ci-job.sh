#!/bin/sh
# Runs your tests against the rig of rig.toml, and leaves rdm.pcapng: sh ci-job.sh make test
set -eu
rm -f rig.out
node_modules/.bin/footlight run rig.toml --capture rdm.pcapng --log-format json >rig.out 2>rig.log &
rig=$!
trap 'kill $rig && wait $rig' EXIT
until grep -qs Ready rig.out; do
  kill -0 $rig || { cat rig.log; exit 1; }
  sleep 0.2
done
"$@"
