# Builds the wheels, the archives and the Debian package for a tag, and leaves them in a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, name: linux-x86_64 }
          - { runner: windows-latest, name: windows-x86_64 }
          - { runner: macos-latest, name: macos-arm64 }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - name: Build the wheel and the Debian package
        if: runner.os == 'Linux'
        run: scripts/package dist
      - name: Build the wheel and the program
        if: runner.os != 'Linux'
        run: |
          pip install maturin
          (cd python && maturin build --release --out ../dist)
          cargo build --release --locked --workspace --bins
      - name: Try the wheel
        run: |
          pip install dist/*.whl
          eddyscope validate --quick street
      - name: Pack the archive
        run: |
          folder=eddyscope-${{ matrix.name }}
          mkdir "$folder"
          cp -R README.md LICENSE-* docs examples "$folder"
          cp target/release/eddyscope${{ runner.os == 'Windows' && '.exe' || '' }} "$folder"
          python -c "import shutil, sys; shutil.make_archive('dist/$folder', sys.argv[1], '.', '$folder')" \
            ${{ runner.os == 'Windows' && 'zip' || 'gztar' }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
