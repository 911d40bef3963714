name: Update the imported models

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

# The repository must also allow GitHub Actions to create pull requests.
permissions:
  contents: write
  pull-requests: write

concurrency: modelreg-import

jobs:
  import:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: ./
        with:
          gate: "false"
      - name: Update
        run: modelreg update --skip-minor > "$RUNNER_TEMP/update.txt"
      # A pull request opened with this token runs no workflow by itself, so its description carries the gate's report.
      - name: Open or update the pull requests
        env:
          GH_TOKEN: ${{ github.token }}
          SUFFIX: ""
          BOT: 41898282+github-actions[bot]@users.noreply.github.com
        run: |
          body="$RUNNER_TEMP/body.md"
          start=$(git rev-parse HEAD)
          usage=()
          if [ -f usage-profile.json ]; then usage=(--usage usage-profile.json); fi

          # Commits what has changed to the branch $1, and opens or updates its pull request with the title $2.
          propose() {
            git add --update . && git add registry.d
            modelreg diff --against "$start" "${usage[@]}" --format markdown >> "$body" || [ $? -eq 1 ]
            git -c user.name="github-actions[bot]" -c user.email="$BOT" commit --quiet --allow-empty -m "$2"
            theirs=$(git rev-parse --quiet --verify "refs/remotes/origin/$1" || true)
            if [ -n "$theirs" ] && git log --format=%ae%n%ce "$start..$theirs" | grep -qvxF "$BOT"; then
              echo "$1 has a person's commit, and is left as it is." >> "$GITHUB_STEP_SUMMARY"
              return
            fi
            git push --force-with-lease="$1:$theirs" origin "HEAD:refs/heads/$1"
            if [ -n "$(gh pr list --head "$1" --json number --jq '.[].number')" ]; then
              gh pr edit "$1" --body-file "$body"
            else
              gh pr create --head "$1" --title "$2" --body-file "$body"
            fi
          }

          git switch --quiet --detach
          sed 's/^/    /' "$RUNNER_TEMP/update.txt" >> "$GITHUB_STEP_SUMMARY"
          { head -n 60 "$RUNNER_TEMP/update.txt" | sed 's/^/    /'; echo; } > "$body"
          if [ -n "$(git status --porcelain registry.d)" ]; then
            propose "modelreg/import$SUFFIX" "Update the imported models"
          fi
          updated=$(git rev-parse HEAD)

          # One pull request for each model in use that is about to retire. If a person must make the whole move, as
          # for embeddings, its commit is empty and its description says what to do. The entries of a long menu get none.
          modelreg migrate --dry-run --format json > "$RUNNER_TEMP/plan.json" || [ $? -eq 1 ]
          for model in $(jq -r '.migrations[] | select(.only_offered | not).old.model' "$RUNNER_TEMP/plan.json"); do
            branch="modelreg/migrate$SUFFIX/$(printf %s "$model" | tr -c 'A-Za-z0-9_' -)"
            closed=$(gh pr list --head "$branch" --state closed --json number --jq '.[].number')
            git reset --quiet --hard "$updated"
            modelreg migrate "$model" "${usage[@]}" --format markdown > "$body" || [ $? -eq 1 ]
            cat "$body" >> "$GITHUB_STEP_SUMMARY"
            if [ -z "$closed" ]; then propose "$branch" "Move off $model, which is retiring"; fi
            git clean --quiet --force registry.d
          done
