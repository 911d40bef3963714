"""The GitHub action: `action.yml` runs `python -m modelreg_compiler.github`."""
