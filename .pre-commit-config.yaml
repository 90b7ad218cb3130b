# The checks of `make lint`, with the tools that it installs in .venv.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter, markdown]
        require_serial: true
      # A change to one file can break another, so these two check the whole packages.
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(lrip_models/|heuristics/|pyproject\.toml$)
        pass_filenames: false
      - id: lint-imports
        name: lint-imports
        entry: .venv/bin/lint-imports
        language: system
        files: ^(lrip_models/|heuristics/|pyproject\.toml$)
        pass_filenames: false
