name: modelreg
description: Check a model registry, and say what a pull request breaks and what it will cost.
branding: {icon: git-pull-request, color: blue}

inputs:
  sources:
    description: The source folders, separated by spaces.
    default: registry.d
  against:
    description: The revision, folder or artifact to compare with. The default is what the change will land on.
    default: ""
  usage:
    description: Recorded calls to replay, one to a line. Each is a usage file, a folder, a profile or a ledger's URL.
    default: ""
  columns:
    description: What `--column` takes for the usage files, one to a line, such as tenant=team_id.
    default: ""
  ignored-columns:
    description: What `--ignore-column` takes for the usage files, one to a line.
    default: ""
  exports:
    description: Committed exports that must be up to date, one to a line, such as `typescript src/models.ts`.
    default: ""
  today:
    description: The UTC date for prices and for the rules that read the clock. The default is today.
    default: ""
  comment:
    description: Whether to keep a comment on the pull request.
    default: "true"
  gate:
    description: Set to false to only put the modelreg command on the PATH.
    default: "true"
  token:
    description: The token that writes the comment.
    default: ${{ github.token }}

outputs:
  changes:
    description: How many changes there are.
    value: ${{ steps.gate.outputs.changes }}
  breaking:
    description: How many of them are breaking and not accepted.
    value: ${{ steps.gate.outputs.breaking }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v6
      with:
        python-version: "3.13"
        update-environment: false
    - name: Install modelreg
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        EXTRAS: ${{ contains(inputs.usage, '://') && '[postgres]' || inputs.gate != 'true' && '[live]' || '' }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/modelreg"
        "$RUNNER_TEMP/modelreg/bin/python" -m pip install --quiet "$GITHUB_ACTION_PATH$EXTRAS"
        mkdir -p "$RUNNER_TEMP/modelreg/path"
        ln -sf ../bin/modelreg "$RUNNER_TEMP/modelreg/path/modelreg"
        echo "$RUNNER_TEMP/modelreg/path" >> "$GITHUB_PATH"
    - id: gate
      name: Check and diff
      if: inputs.gate == 'true'
      shell: bash
      env:
        MODELREG_SOURCES: ${{ inputs.sources }}
        MODELREG_AGAINST: ${{ inputs.against }}
        MODELREG_USAGE: ${{ inputs.usage }}
        MODELREG_COLUMNS: ${{ inputs.columns }}
        MODELREG_IGNORED_COLUMNS: ${{ inputs.ignored-columns }}
        MODELREG_TODAY: ${{ inputs.today }}
        MODELREG_COMMENT: ${{ inputs.comment }}
        MODELREG_GITHUB_TOKEN: ${{ inputs.token }}
      # -I keeps the pull request's own files off the import path.
      run: |
        "$RUNNER_TEMP/modelreg/bin/python" -I -X utf8 -m modelreg_compiler.github
    - name: Check the exports
      if: ${{ !cancelled() && inputs.exports != '' }}
      shell: bash
      env:
        SOURCES: ${{ inputs.sources }}
        EXPORTS: ${{ inputs.exports }}
      run: |
        xargs modelreg build --out "$RUNNER_TEMP/compiled" --format github <<< "$SOURCES"
        while read -r kind file; do
          [ -z "$kind" ] || modelreg export "$kind" --check --output "$file" --artifact "$RUNNER_TEMP/compiled"
        done <<< "$EXPORTS"
