# Builds the wheel and the binary for each system, and checks both there against the golden digests. It publishes nothing.
name: Wheels and binaries

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  RUST: "1.95.0"

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          # A binary needs the glibc that it was built with, or a later one, so Linux is not the newest.
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-msvc, suffix: .exe }
    env:
      TARGET: ${{ matrix.target }}
      BINARY: target/binary/release/agewright${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # The oldest that the wheel's stable ABI serves.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      # In a folder of its own, as on Linux the wheel is built in a container with an older glibc.
      - name: Build the binary
        run: |
          rustup toolchain install "$RUST" --profile minimal --no-self-update
          cargo "+$RUST" build --locked --release --target-dir target/binary
      - name: Check the binary
        run: python .ci/golden.py "$BINARY"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: ${{ env.RUST }}
          manylinux: "2_28"
          args: --release --out wheels
      - name: Check the wheel
        run: |
          python -m pip install wheels/*.whl
          python .ci/golden.py agewright
          python -c 'import agewright; assert agewright.minimize(lambda x: x @ x, [(-1, 2)] * 3, 1000, seed=1).fun < 1e-9'

      # An artifact does not keep the permission to run a file, and an archive does.
      - name: Pack the binary
        run: |
          mkdir "agewright-$TARGET"
          cp "$BINARY" README.md LICENSE-APACHE LICENSE-MIT "agewright-$TARGET"
          tar czf "agewright-$TARGET.tar.gz" "agewright-$TARGET"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            wheels/*.whl
            agewright-*.tar.gz
          if-no-files-found: error
