#!/bin/bash
# The set-up, against a mock of apt, and the check of the tools' versions. Nothing is installed.
source "$(dirname "$0")/lib.sh"

# mock NAME: makes a command of standard input.
mock() {
    mkdir -p bin
    { echo '#!/bin/bash' && cat; } >"bin/$1"
    chmod +x "bin/$1"
    [[ $PATH == "$PWD/bin:"* ]] || PATH=$PWD/bin:$PATH
}

# debian PACKAGE...: a system with these, and with all of the build group but libomp and Verilator.
# As on Debian, packages of two libomp releases conflict. apt adds to the files added and removed.
debian() {
    awk '$1 == "build" && $2 !~ /libomp|verilator/ { sub(/\|.*/, "", $2); print $2 }' \
        "$ROOT/scripts/packages.txt" >installed
    printf '%s\n' "$@" >>installed
    touch added removed
    mock sudo <<<'exec "$@"'
    mock verilator <<<'exit 127'
    mock apt-cache <<<'echo "  Candidate: 1.0"'
    mock dpkg-query <<'END'
while read -r name; do [[ $name != ${!#} ]] || echo installed; done <installed
END
    mock apt-get <<'END'
[[ " $* " == *' install '* ]] || exit 0
release=$(grep -oE 'libomp-[0-9]+' <<<"$*" | grep -oE '[0-9]+')
conflicts=$(grep -E '^libomp.*[0-9]{2}' installed | grep -v -- "-$release")
[[ -n $conflicts && " $* " == *' --no-remove '* ]] && exit 100
[[ " $* " == *' --simulate '* ]] && exit 0
echo -n "$conflicts" >>removed
printf '%s\n' "$@" | grep -E '^(lib|verilator)' >>added
END
}

# expect_set_up STATUS PACKAGES_ADDED
expect_set_up() {
    expect_status "$1" "$ROOT/scripts/setup.sh" build
    expect_equal "$(xargs <added)" "$2"
    expect_equal "$(cat removed)" ''
}

test_what_is_missing_is_installed() {
    debian
    expect_set_up 0 'verilator libomp-16-dev'
}

test_an_installed_libomp_of_any_version_stays() {
    local version
    for version in 14 19 30; do
        debian verilator libomp-dev "libomp-$version-dev"
        expect_set_up 0 ''
    done
}

test_the_alternative_that_conflicts_with_nothing_is_chosen() {
    debian verilator libomp5-19
    expect_set_up 0 libomp-19-dev
}

test_a_conflict_that_cannot_be_avoided_is_an_error() {
    debian verilator libomp5-13
    expect_set_up 1 ''
    expect_match 'could not install libomp-16-dev.*not allowed to remove' stderr
}

test_a_verilator_from_elsewhere_will_do_unless_it_is_too_old() {
    debian libomp-16-dev
    mock verilator <<<'echo Verilator 5.052 2026-01-01 rev conda-forge build 0'
    expect_set_up 0 ''
    mock verilator <<<'echo Verilator 4.228 2022-10-01 rev v4.228'
    expect_set_up 0 verilator
}

test_a_tool_that_is_missing_or_too_old_is_named() {
    local check=$ROOT/scripts/check_tools.sh
    mock old <<<'echo "gcc (Ubuntu 12.9-1) 9.4.0"'
    expect_error 1 "needs gcc [0-9]+ or later, but 'old' is version 9.4.0" "$check" compiler=old
    mock new <<<'echo "Debian clang version 19.1.7 (3+b1)"'
    expect_status 0 "$check" compiler=new
    expect_error 1 "needs Valgrind .* 'absent' is missing" "$check" valgrind=absent
    mock verilator <<<'echo Verilator 4.228 2022-10-01 rev v4.228'
    MAKEFLAGS='' expect_status 2 make -C "$ROOT" BUILD="$PWD/build" VERILATOR=verilator
    expect_match "needs Verilator 5.006 or later, but 'verilator' is version 4.228" stderr
}

unset VERILATOR
run_tests "$@"
