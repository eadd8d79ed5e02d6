# The tools are those of the environment, as `pip install -e '.[dev]'` gives them, and as CI runs them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: import-linter
        name: imports run one way
        entry: lint-imports
        language: system
        types: [python]
        pass_filenames: false
