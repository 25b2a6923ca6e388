#!/bin/bash
# Runs the executable on a real Linux kernel's spidev and USB serial drivers, in a QEMU guest with no network.
#   run.sh [amd64|arm64] [SUITE...]      suites: spi, raised, odd, gadget, usb (default: all)
# WORK is the folder for downloads and logs. ONLY=regex (no spaces) picks tests by name. docs/development/testing.md has the rest.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
app=$(cd "$here/../.." && pwd)
arch=${1:-amd64}
suites=${*:2}
work=$(realpath -m "${WORK:-${TMPDIR:-/tmp}/footlight-kernel}/$arch")
bun=$app/node_modules/.bin/bun
mkdir -p "$work"
cd "$work"

case $arch in
amd64)
  tools="qemu-system-x86 gcc" triplet=x86_64-linux-gnu karch=x86 console=ttyS0
  qemu=(qemu-system-x86_64 -M q35 -cpu "${CPU:-max}")
  ;;
arm64)
  tools="qemu-system-arm gcc-aarch64-linux-gnu" triplet=aarch64-linux-gnu karch=arm64 console=ttyAMA0
  qemu=(qemu-system-aarch64 -M virt -cpu "${CPU:-cortex-a53}")
  ;;
*) echo "unknown architecture $arch" >&2 && exit 2 ;;
esac

tools="$tools make cpio kmod xz-utils libelf1"
if [ "$(dpkg-query -W -f '${db:Status-Status}\n' $tools 2>&1 | sort -u)" != installed ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=900 install -qq --no-install-recommends $tools >apt.log
fi

[ -f release ] || "$here/fetch-kernel.sh" "$arch"
release=$(cat release)

echo "Building the module, the executable and the initramfs"
rm -rf root && mkdir -p module root/{bin,dev,etc,lib/$triplet,lib64,modules,proc,sys,tmp}
cp -p "$here/vspi.c" module/ && echo 'obj-m := vspi.o' >module/Kbuild
make -s -C "tree/usr/src/linux-headers-$release" M="$work/module" ARCH=$karch CROSS_COMPILE=$triplet- \
  CONFIG_DEBUG_INFO_BTF_MODULES= modules
cp module/vspi.ko root/modules/

if [ "$arch" = amd64 ]; then
  "$bun" "$app/scripts/build.ts" --outfile root/bin/footlight
else
  package=@oven/bun-linux-aarch64@$("$bun" --version)
  [ -f package/bin/bun ] || tar xf "$(npm pack --silent "$package")"
  # The project's own build, given the arm64 Bun so that it does not download one.
  cat >given-bun.ts <<TS
const { build } = Bun;
Bun.build = (config) => build({ ...config, compile: { ...config.compile, executablePath: "$work/package/bin/bun" } });
TS
  "$bun" --preload ./given-bun.ts "$app/scripts/build.ts" --target bun-linux-arm64 --outfile root/bin/footlight
fi

cp tree/bin/busybox root/bin/
cp -L tree/lib/$triplet/{ld-linux*,libc.so.6,libm.so.6,libdl.so.2,libpthread.so.0} root/lib/$triplet/
for loader in root/lib/$triplet/ld-linux*; do cp "$loader" root/lib/ && cp "$loader" root/lib64/; done
for name in dummy_hcd g_serial usb_f_acm cdc_acm xhci_pci ftdi_sio; do
  modprobe -d tree -S "$release" -C /dev/null --show-depends $name | awk '$1 == "insmod" { print $2 }' |
    while read -r file; do
      xz -dc "$file" >"root/modules/$(basename "$file" .xz)"
      basename "$file" .xz
    done >root/modules/$name.order
done
install -m 755 "$here/init" root/init
cp -r "$here/guest" root/
(cd root && find . | cpio --quiet -o -H newc -R 0:0) >initramfs

: >results
for suite in ${suites:-spi raised odd gadget usb}; do
  extra=() bufsiz= peer=
  # The guest's clock counts its instructions and skips idle time, so a busy machine changes no result.
  clock=(-icount shift=1,sleep=off)
  case $suite in
  spi | gadget) ;;
  raised) bufsiz=spidev.bufsiz=12288 ;; # what the gateway advises for 1,000 WS2812 pixels
  odd) bufsiz=spidev.bufsiz=9091 ;;     # exactly their three-bit frame, and no multiple of the DMA alignment
  usb)
    clock=() # this guest waits for ftdi-peer.ts, which runs in real time
    rm -f ftdi.*
    "$bun" "$here/ftdi-peer.ts" serve &
    peer=$!
    until [ -S ftdi.sock ]; do kill -0 "$peer" && sleep 0.1 || exit 1; done
    extra=(-device qemu-xhci -chardev socket,id=ftdi,path=ftdi.sock -device usb-serial,chardev=ftdi,pcap=ftdi.pcap
      -trace 'usb_serial_set_*' -trace usb_serial_handle_control -D ftdi.trace)
    ;;
  *) echo "unknown suite $suite" >&2 && exit 2 ;;
  esac
  timeout --foreground "${LIMIT:-3600}" "${qemu[@]}" -accel tcg "${clock[@]}" -smp 1 -m 2048 -nodefaults -nic none \
    -display none -serial stdio -no-reboot -kernel "tree/boot/vmlinuz-$release" -initrd initramfs "${extra[@]}" \
    -append "console=$console loglevel=1 panic=-1 mitigations=off $bufsiz suite=$suite only=${ONLY:-.}" </dev/null |
    sed -u 's/\r//' | tee "$suite.log" | grep --line-buffered -E '^(PASS|FAIL|NOTE) ' | tee -a results || true
  grep -q '^END' "$suite.log" || echo "FAIL suite $suite did not finish; see $work/$suite.log" | tee -a results
  if [ -n "$peer" ]; then
    kill "$peer" 2>/dev/null || true
    [ ! -s ftdi.bytes ] || "$bun" "$here/ftdi-peer.ts" judge | tee -a results
  fi
done
failed=$(grep -c ^FAIL results || true)
echo "Took $SECONDS s; the logs are in $work"
echo "$(grep -c ^PASS results || true) passed, $failed failed"
[ "$failed" = 0 ]
