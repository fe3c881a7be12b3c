#!/usr/bin/env bash
# Runs the tests of the vector kernels and of equal bits for aarch64 under qemu, and checks that the code builds for Windows.
#
# It needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross, and the standard library of both targets.
# With rustup, add those by `rustup target add`. Otherwise this takes a whole toolchain from conda-forge, with micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."

arm=aarch64-unknown-linux-gnu
windows=x86_64-pc-windows-msvc
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/other-targets

# All case models would take about an hour under qemu. Name `same_bits` as an argument to run them anyway.
cases=(alternatives attempts awkward_names bank_robbery bank_robbery_ordered bank_robbery_paper)
tests=("${cases[@]/%/::gives_the_same_bits}")
(($# == 0)) || tests=("$@")

has() {
    [[ -d $(rustc --print target-libdir --target "$1") ]]
}

if ! has $arm || ! has $windows; then
    toolchain=$CARGO_TARGET_DIR/toolchain
    [[ -d $toolchain ]] || micromamba create --yes --quiet --prefix "$toolchain" --channel conda-forge \
        rust=1.94 "rust-std-$arm=1.94" "rust-std-$windows=1.94"
    PATH=$toolchain/bin:$PATH
fi

cargo check --locked --ignore-rust-version --package risq --target $windows

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cargo test --profile dev --locked --ignore-rust-version --target $arm --package risq-tests --test cases -- "${tests[@]}"
