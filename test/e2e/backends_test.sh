#!/bin/bash
# The list of backends, and the opencl backend.
source "$(dirname "$0")/lib.sh"

test_lists_devices_and_capacities() {
    expect_status 0 taskleap backends
    expect_match '^native' stdout
    expect_match '^  device [0-9]+: .*Portable Computing Language.*from source' stdout
    expect_match 'up to 64 cores' stdout
    expect_status 0 taskleap backends --backend opencl --device 0
    expect_match '^  ready' stdout
    expect_no_match '^native' stdout
}

test_works_without_an_opencl_platform() {
    mkdir vendors
    export OCL_ICD_VENDORS=$PWD/vendors
    expect_status 0 taskleap backends
    expect_match '^  ready' stdout
    expect_match 'not ready: there is no OpenCL device: install .*pocl-opencl-icd' stdout
    expect_error 1 'no OpenCL device' taskleap backends --backend opencl
}

test_bad_opencl_devices_are_named() {
    local ask=(taskleap backends --backend opencl --device)
    echo 'not a kernel' >junk.xclbin
    touch empty.aocx
    expect_error 1 'no OpenCL device 99' "${ask[@]}" 99
    expect_error 1 "device 'gpu' is not a number" "${ask[@]}" gpu
    expect_error 1 'cannot open missing.aocx: No such file' "${ask[@]}" missing.aocx
    expect_error 1 'empty.aocx is empty' "${ask[@]}" empty.aocx
    expect_error 1 'junk.xclbin (needs an FPGA card|was not built for)' "${ask[@]}" junk.xclbin
    expect_error 1 'junk.xclbin was not built for' "${ask[@]}" 0:junk.xclbin
}

test_opencl_passes_the_selftest() {
    expect_status 0 taskleap selftest --backend opencl --streams 40 --words 5000 --seed 1000
    expect_match '^opencl and verilator agree in every event on 40 random machines$' stdout
}

test_bad_usage() {
    expect_error 2 "unknown backend 'abacus'" taskleap backends --backend abacus
    expect_error 2 'needs --backend' taskleap backends --device 0
}

run_tests "$@"
