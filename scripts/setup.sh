#!/bin/bash
# Installs what is missing of the named groups of packages.txt, through sudo if need be.
#
#   scripts/setup.sh GROUP...
set -euo pipefail

list=$(dirname "$0")/packages.txt

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

is_offered() {
    [[ $(LC_ALL=C apt-cache policy "$1") =~ Candidate:\ [0-9] ]]
}

# first_that TEST A|B|C
first_that() {
    local package
    for package in ${2//|/ }; do
        if "$1" "$package"; then
            echo "$package"
            return
        fi
    done
    return 1
}

wanted=()
for group in "$@"; do
    mapfile -t entries < <(awk -v group="$group" '$1 == group { print $2 }' "$list")
    ((${#entries[@]})) || { echo "setup: $list has no group '$group'" >&2 && exit 2; }
    wanted+=("${entries[@]}")
done

if ! command -v apt-get >/dev/null; then
    echo "setup: this is not Debian; going on as if these were installed: ${wanted[*]}" >&2
    exit 0
fi

missing=()
for entry in "${wanted[@]}"; do
    first_that is_installed "$entry" >/dev/null || missing+=("$entry")
done
((${#missing[@]})) || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
if ((EUID != 0)); then
    command -v sudo >/dev/null ||
        { echo "setup: no sudo here; run '$0 $*' as root to install: ${missing[*]}" >&2 && exit 1; }
    apt=(sudo "${apt[@]}")
fi

echo "setup: installing ${missing[*]%%|*}" >&2
"${apt[@]}" update
packages=()
for entry in "${missing[@]}"; do
    package=$(first_that is_offered "$entry") ||
        { echo "setup: this system offers no package $entry" >&2 && exit 1; }
    packages+=("$package")
done
"${apt[@]}" install -y --no-install-recommends "${packages[@]}"
