#!/bin/bash
# Runs the formatters in checking mode and the linters, on the named files or on all of them.
#
#   scripts/lint.sh [--fix] [FILE...]
#
# --fix lets the formatters rewrite the files first. clang-tidy needs the generated headers, so
# build first. A whole run also makes every target in the Makefile's LINT_TARGETS, such as the RTL's.
set -euo pipefail
cd "$(dirname "$0")/.."

export BUILD=${BUILD:-build}
jobs=${JOBS:-$(nproc)}
venv=$BUILD/lint-venv
fix=false
if [[ ${1:-} == --fix ]]; then
    fix=true
    shift
fi
whole=$(($# == 0))
files=("$@")
((!whole)) || mapfile -t files < <(git ls-files --cached --others --exclude-standard)

failed=()
# check NAME PATTERN COMMAND...: runs the command with the matching files as further arguments.
check() {
    local name=$1 chosen
    mapfile -t chosen < <(printf '%s\n' "${files[@]}" | grep -E "$2")
    shift 2
    ((${#chosen[@]})) || return 0
    local start=$SECONDS
    "$@" "${chosen[@]}" || failed+=("$name")
    echo "lint: $name: ${#chosen[@]} files in $((SECONDS - start)) s"
}

python_tool() {
    if ! cmp -s scripts/lint-requirements.txt "$venv/requirements.txt"; then
        python3 -m venv "$venv" &&
            "$venv/bin/pip" install -q --disable-pip-version-check -r scripts/lint-requirements.txt &&
            cp scripts/lint-requirements.txt "$venv/requirements.txt" || return
    fi
    "$venv/bin/$1" "${@:2}"
}

# The Makefile knows each file's flags.
tidy() {
    make -s -k -j "$jobs" --output-sync=target BUILD="$BUILD" "${@/#/tidy/}"
}

c_family='\.(c|h|cc|cpp|cl)$'
if $fix; then
    check 'clang-format -i' "$c_family" clang-format -i
    check 'ruff format' '\.py$' python_tool ruff format -q
fi
check clang-format "$c_family" clang-format --dry-run --Werror
check shellcheck '\.(sh|bash)$|^\.ci/run$' shellcheck --external-sources
check 'ruff format' '\.py$' python_tool ruff format -q --diff
check ruff '\.py$' python_tool ruff check -q
check mypy '\.py$' python_tool mypy --strict --no-error-summary --cache-dir "$BUILD/mypy-cache"
check clang-tidy '\.(c|cc|cpp)$' tidy
if ((whole)) || [[ "${files[*]} " =~ \.svh?\  ]]; then
    make -s -k -j "$jobs" BUILD="$BUILD" lint-parts || failed+=("LINT_TARGETS")
fi

if ((${#failed[@]})); then
    echo "lint: failed: ${failed[*]}" >&2
    exit 1
fi
