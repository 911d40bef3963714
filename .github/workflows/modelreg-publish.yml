name: Publish the registry

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write

concurrency: modelreg-publish

jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: ./
        with:
          gate: "false"
      - run: modelreg build --format github && modelreg verify
      - name: Replace the files of the release named registry
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release view registry >/dev/null 2>&1 ||
            gh release create registry --latest=false --title "Compiled registry" --notes "Replaced on every merge."
          gh release upload registry compiled/* --clobber
