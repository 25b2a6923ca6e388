#!/bin/bash
# fetch-kernel.sh ARCH: unpacks Debian's Linux 6.12, its headers, busybox and libc into ./tree, and names the kernel
# in ./release. Nothing is installed in /boot or loaded into this machine's kernel.
set -euo pipefail
arch=$1

# apt with lists of its own, so that this machine needs no foreign architecture.
apt_for() {
  local state=$PWD/apt-$1
  mkdir -p "$state/lists/partial" "$state/archives/partial" && touch "$state/status"
  "$2" -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state" -o "Dir::State::status=$state/status" \
    -o "APT::Architecture=$1" -o "APT::Architectures=$1" "${@:3}"
}

echo "Fetching the guest's kernel"
rm -rf debs tree && mkdir debs tree
for each in $(printf '%s\n' amd64 "$arch" | sort -u); do apt_for "$each" apt-get update -qq; done
release=$(apt_for "$arch" apt-cache depends "linux-image-6.12-$arch" | sed -n 's/.*Depends: linux-image-//p')
version=${release%-"$arch"}
apt_for "$arch" apt-get download -qq "linux-image-$release" "linux-headers-$release" \
  "linux-headers-$version-common" busybox-static libc6 2> >(grep -v unsandboxed >&2)
apt_for amd64 apt-get download -qq "linux-kbuild-$version" 2> >(grep -v unsandboxed >&2)
mv ./*.deb debs/
for deb in debs/*.deb; do dpkg-deb -x "$deb" tree; done
sed -i "s| /usr/src/| $PWD/tree/usr/src/|" "tree/usr/src/linux-headers-$release/Makefile"
[ -d tree/lib/modules ] || ln -s ../usr/lib/modules tree/lib/modules
depmod -b tree "$release"
echo "$release" >release
