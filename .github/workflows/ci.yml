name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # The tests run the runtime of format 1 beside this one.
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.13
            3.11
      - run: bash .ci/run
