#!/bin/bash
# The main job, by a user who is not root and with no checkout or compiler in sight: from the
# Debian package, and from a clone that was built and installed by that user. It needs root.
((EUID == 0)) || { echo "$0 must run as root" >&2 && exit 1; }
if [[ -z ${IN_NAMESPACES:-} ]]; then
    IN_NAMESPACES=1 exec unshare --mount "$0" "$@"
fi
source "$(dirname "$0")/../e2e/lib.sh"

set_up() {
    chmod a+rx "$SCRATCH"
    cp "$BUILD/workloads/cholesky" .
}

as_nobody() {
    setpriv --reuid nobody --regid nogroup --clear-groups env -i HOME="$PWD" PATH=/usr/bin "$@"
}

# expect_main_job PROGRAM
expect_main_job() {
    chown nobody .
    mount -t tmpfs none "$ROOT"
    trap 'umount "$ROOT"' EXIT
    as_nobody PATH=/absent "$1" run --arch low-power -o app.tlt --result result.json \
        --report page.html -- "$SHARED/cholesky" small >out
    expect_match '^cholesky: correct' out
    expect_json result.json '.tasks == 364 and .backend == "verilator" and .cycles > 0'
    # PoCL calls the linker, but the kernel must come from the installation.
    as_nobody "$1" sim app.tlt --arch low-power --backend opencl --json >opencl.json
    diff <(simulated result.json) <(simulated opencl.json)
}

test_the_debian_package() {
    make -C "$ROOT" deb BUILD="${BUILD#"$ROOT"/}"
    cp "$BUILD"/taskleap_*.deb taskleap.deb
    apt-get install --simulate ./taskleap.deb >plan
    expect_match '^Inst taskleap' plan
    dpkg-deb --extract taskleap.deb tree
    [[ -f tree/usr/share/man/man1/taskleap.1.gz && -f tree/usr/include/taskleap.h ]]
    expect_main_job "$PWD/tree/usr/bin/taskleap"
}

test_a_clone() {
    git clone --quiet "file://$ROOT" clone
    chown -R nobody .
    as_nobody make -C clone -j "${JOBS:-$(nproc)}" install PREFIX="$PWD/my tools"
    rm -r clone
    expect_main_job "$PWD/my tools/bin/taskleap"
}

run_tests "$@"
