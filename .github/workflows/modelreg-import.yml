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
      - uses: ./
        with:
          gate: "false"
      - name: Update
        run: modelreg update > "$RUNNER_TEMP/update.txt"
      # A pull request opened with this token starts no workflow, so its description carries the gate's report.
      - name: Open or update the pull request
        env:
          GH_TOKEN: ${{ github.token }}
          BRANCH: modelreg/import
        run: |
          sed 's/^/    /' "$RUNNER_TEMP/update.txt" >> "$GITHUB_STEP_SUMMARY"
          git add registry.d
          git diff --cached --quiet && exit 0
          modelreg diff --against HEAD --format markdown > "$RUNNER_TEMP/report.md" || [ $? -eq 1 ]
          { echo; head -n 60 "$RUNNER_TEMP/update.txt" | sed 's/^/    /'; } >> "$RUNNER_TEMP/report.md"
          git switch -C "$BRANCH"
          git -c user.name="github-actions[bot]" -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit -m "Update the imported models"
          git push --force origin "$BRANCH"
          if [ -n "$(gh pr list --head "$BRANCH" --json number --jq '.[].number')" ]; then
            gh pr edit "$BRANCH" --body-file "$RUNNER_TEMP/report.md"
          else
            gh pr create --head "$BRANCH" --title "Update the imported models" --body-file "$RUNNER_TEMP/report.md"
          fi
