#!/bin/bash
# Packs an installed tree as a Debian package for the release that this machine runs.
#
#   scripts/make-deb.sh TREE VERSION OUTPUT
set -euo pipefail

tree=$(realpath "$1") version=$2 output=$3

# dpkg-shlibdeps insists on the layout of a source package.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/debian"
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$tree/usr/bin/taskleap" 2>/dev/null)

# Each release of libomp is a package of its own, and they conflict with one another.
openmp="libomp5-16 | libomp5-19 | libomp5-18 | libomp5-17 | libomp5-15 | libomp5-14 | libomp5 (>= 1:14)"
mkdir -p "$tree/DEBIAN"
cat >"$tree/DEBIAN/control" <<END
Package: taskleap
Version: $version
Architecture: amd64
Maintainer: ${MAINTAINER:-The taskleap project <taskleap@localhost>}
Installed-Size: $(du -sk "$tree/usr" | cut -f 1)
Depends: ${libraries#shlibs:Depends=}, $openmp
Recommends: libgomp1
Suggests: pocl-opencl-icd, slurm-client
Section: science
Priority: optional
Description: sampled multicore simulator
 Tells how long an unmodified parallel program takes on a multicore machine
 that does not exist yet. It times a small sample of the program cycle by cycle
 in a hardware model and leaps over the rest analytically.
END

strip --strip-debug "$tree/usr/bin/taskleap"
gzip -9n "$tree/usr/share/man/man1/taskleap.1"
chmod -R u=rwX,go=rX "$tree"
dpkg-deb --root-owner-group --build "$tree" "$output"
