#!/usr/bin/env bash
# Runs a command as two ranks of Open MPI on two "hosts": network namespaces joined by a virtual cable. Needs root.
#   bash two-hosts.sh COUNT_FILE COMMAND...
# COUNT_FILE gets the cable's statistics as JSON.
set -euo pipefail

# Open MPI starts its daemon on the other host through this script, in place of ssh.
if [[ "$1" == 10.0.0.2 ]]; then
  exec ip netns exec second unshare --uts sh -c "hostname second && ${*:2}"
fi
# Nothing that follows can reach the machine's own network, or be seen from it.
if [[ "$1" != --inside ]]; then exec unshare --net --mount --uts bash "$0" --inside "$@"; fi

mkdir -p /run/netns
mount -t tmpfs none /run/netns
hostname first
ip netns add second
ip link add cable type veth peer name cable netns second
ip address add 10.0.0.1/24 dev cable
ip -n second address add 10.0.0.2/24 dev cable
for device in lo cable; do
  ip link set "$device" up
  ip -n second link set "$device" up
done

mpirun.openmpi --allow-run-as-root --host 10.0.0.1,10.0.0.2 --bind-to none --mca plm_rsh_agent "bash $(realpath "$0")" \
  --mca pml ob1 --mca btl tcp,self "${@:3}"
ip -json -statistics link show cable >"$2"
