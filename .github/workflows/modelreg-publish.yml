name: Publish the registry

on:
  push:
    branches: [main]
    paths: ["registry.d/**"]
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
      # An immutable release takes files only as it is made, so there each merge makes a new one. Routers follow either.
      - name: Publish the files
        env:
          GH_TOKEN: ${{ github.token }}
          TAG: registry
        run: |
          if gh release view "$TAG" >/dev/null 2>&1; then
            gh release upload "$TAG" compiled/* --clobber && exit 0
            TAG="$TAG.$GITHUB_RUN_ID.$GITHUB_RUN_ATTEMPT"
          fi
          gh release create "$TAG" compiled/* --target "$GITHUB_SHA" --latest=false \
            --title "Compiled registry" --notes "Built by modelreg."
