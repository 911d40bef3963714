name: Registry gate

on:
  pull_request:
  merge_group:

permissions:
  contents: read
  pull-requests: write # For the comment. Forks get a read-only token, and the report in the job summary.

jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
      - uses: ./
        with:
          sources: registry.d
          # To see what a change does to the bill, commit the file that `modelreg usage --save` writes:
          # usage: usage-profile.json
