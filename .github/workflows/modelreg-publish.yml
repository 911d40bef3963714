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
    # A manual run from another branch would go live too.
    if: github.ref_type == 'branch' && github.ref_name == 'main'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: ./
        with:
          gate: "false"
      - run: modelreg build --format github && modelreg verify
      - name: Sign, if the repository has a signing key
        env:
          KEY: ${{ secrets.MODELREG_SIGNING_KEY }}
        run: if [ -n "$KEY" ]; then modelreg sign --key <(printf '%s' "$KEY"); fi
      - name: Publish the files
        env:
          GH_TOKEN: ${{ github.token }}
          TAG: registry
        run: |
          git fetch --quiet --depth 1 origin "$GITHUB_REF"
          if ! git diff --quiet HEAD FETCH_HEAD -- registry.d; then
            echo "::notice::The branch has a newer registry, so this one is not published."
            exit 0
          fi

          # Tags point at a commit outside the history, or they would become the application's `git describe`.
          apart=$(git -c user.name=modelreg -c user.email=modelreg@users.noreply.github.com \
            commit-tree "$(git mktree < /dev/null)" -m "The registry of $GITHUB_SHA")
          tag() { git push --quiet --force origin "$apart:refs/tags/$1"; }
          create() {
            tag "$1" && gh release create "$1" compiled/* --verify-tag --latest=false \
              --title "Compiled registry" --notes "Built by modelreg from $GITHUB_SHA."
          }
          if ! gh release view "$TAG" >/dev/null 2>&1 && create "$TAG"; then exit 0; fi

          # Routers also follow numbered releases. This one serves while the files are replaced, and stays if they
          # cannot be, as in an immutable release.
          numbered="$TAG.$GITHUB_RUN_ID.$GITHUB_RUN_ATTEMPT"
          create "$numbered"
          if gh release upload "$TAG" compiled/* --clobber; then
            tag "$TAG" || true
            gh release delete "$numbered" --yes --cleanup-tag || true
          fi
