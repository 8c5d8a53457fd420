#!/bin/bash
# Says which tools are missing or too old for the build, and then fails. docs/guide/install.md lists the
# same versions.
#
#   scripts/check_tools.sh KIND=COMMAND...    where KIND is verilator, compiler, python or valgrind
set -euo pipefail
shopt -s extglob

status=0
for tool in "$@"; do
    kind=${tool%%=*}
    read -ra command <<<"${tool#*=}"
    banner=$("${command[@]}" --version 2>/dev/null) || banner=
    case $kind:$banner in
        verilator:*) name=Verilator oldest=5.006 ;;
        compiler:*clang*) name=clang oldest=14 ;;
        compiler:*) name=gcc oldest=12 ;;
        python:*) name=Python oldest=3.9 ;;
        valgrind:*) name=Valgrind oldest=3.19 ;;
        *) echo "check_tools: no kind of tool is called '$kind'" >&2 && exit 2 ;;
    esac
    # A distribution puts its own numbers in brackets.
    if [[ ! ${banner/\(*([^\)])\)/} =~ [\ -]([0-9]+\.[0-9.]*[0-9]) ]]; then
        problem="is missing, or gives no version"
    elif ! printf '%s\n' "$oldest" "${BASH_REMATCH[1]}" | sort -C -V; then
        problem="is version ${BASH_REMATCH[1]}"
    else
        continue
    fi
    echo "taskleap needs $name $oldest or later, but '${command[*]}' $problem; see docs/guide/install.md" >&2
    status=1
done
exit $status
