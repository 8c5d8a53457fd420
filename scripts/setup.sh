#!/bin/bash
# Installs what is missing of the named groups of packages.txt, through sudo if need be. It
# never removes a package.
#
#   scripts/setup.sh GROUP...
set -euo pipefail -o noglob

list=$(dirname "$0")/packages.txt

is_installed() {
    # A Verilator from elsewhere will do, if it is recent enough.
    [[ $1 == verilator ]] &&
        "$(dirname "$0")/check_tools.sh" "verilator=${VERILATOR:-verilator}" 2>/dev/null && return
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

is_offered() {
    [[ $1 != *'*'* && $(LC_ALL=C apt-cache policy "$1") =~ Candidate:\ [0-9] ]]
}

install=(install -y --no-install-recommends --no-remove)

# Whether it can be installed with those chosen so far, and beside all that is there.
fits() {
    is_offered "$1" && apt-get --simulate "${install[@]}" "${packages[@]}" "$1" &>/dev/null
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
choices=()
for entry in "${missing[@]}"; do
    package=$(first_that is_offered "$entry") ||
        { echo "setup: this system offers no package $entry" >&2 && exit 1; }
    if [[ $entry == *'|'* ]]; then
        choices+=("$entry")
    else
        packages+=("$package")
    fi
done
for entry in "${choices[@]}"; do
    # If none fits, apt says below what is in the way of the first.
    packages+=("$(first_that fits "$entry" || first_that is_offered "$entry")")
done
"${apt[@]}" "${install[@]}" "${packages[@]}" || {
    echo "setup: apt could not install ${packages[*]}, and was not allowed to remove anything" >&2
    exit 1
}
