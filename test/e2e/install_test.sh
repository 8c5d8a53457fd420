#!/bin/bash
# make install and make uninstall. test/system/install_test.sh goes further.
source "$(dirname "$0")/lib.sh"

test_an_installed_tree_works_when_moved_and_leaves_nothing() {
    local make=(make -C "$ROOT" -o all BUILD="$BUILD" PREFIX=/opt/sim DESTDIR="$PWD/my root")
    "${make[@]}" install
    cp -r 'my root/opt/sim' moved
    ln -s moved/bin/taskleap link
    ./link run --arch nehalem --json -- true >result.json
    expect_json result.json '.cycles > 0 and .arch.core.rob_size == 128'
    [[ -s moved/share/man/man1/taskleap.1 && -s moved/share/bash-completion/completions/taskleap ]]

    rm -r moved/lib
    expect_error 1 'the installation is incomplete: .*/moved/lib' ./link record -- true
    "${make[@]}" uninstall
    expect_equal "$(find 'my root' -type f)" ''
}

run_tests "$@"
