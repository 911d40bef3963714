name: Import the catalog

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
    env:
      CATALOG: https://raw.githubusercontent.com/BerriAI/litellm/main/model_prices_and_context_window.json
    steps:
      - uses: actions/checkout@v6
      - uses: ./
        with:
          gate: "false"
      - name: Import
        run: modelreg import litellm "$CATALOG" --into registry.d/imported --provider anthropic --provider openai
      # A pull request opened with this token starts no workflow, so its description carries the gate's report.
      - name: Open or update the pull request
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          git add registry.d
          git diff --cached --quiet && exit 0
          modelreg diff --against HEAD --format markdown > "$RUNNER_TEMP/report.md" || [ $? -eq 1 ]
          git switch -C modelreg/import
          git -c user.name="github-actions[bot]" -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit -m "Import the LiteLLM catalog"
          git push --force origin modelreg/import
          if [ -n "$(gh pr list --head modelreg/import --json number --jq '.[].number')" ]; then
            gh pr edit modelreg/import --body-file "$RUNNER_TEMP/report.md"
          else
            gh pr create --head modelreg/import --title "Import the LiteLLM catalog" --body-file "$RUNNER_TEMP/report.md"
          fi
