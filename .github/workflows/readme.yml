name: README commands

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  run:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version-file: .python-version
      - name: Install, assess and test, as the README says
        run: |
          grep '^python3.* -m venv' README.md | tr -d '\r' > "$RUNNER_TEMP/commands.sh"
          if [[ $RUNNER_OS == Windows ]]; then
            sed -i 's|^python3[.0-9]*|python|; s|\.venv/bin/|.venv/Scripts/|g' "$RUNNER_TEMP/commands.sh"
          fi
          while read -r command; do bash -c "$command" < /dev/null; done < "$RUNNER_TEMP/commands.sh"
          test -s results/report.html
