"""`python -m queso`. It runs the entry point by name, as the installed script does, so the core imports no adapter."""

import pkgutil

if __name__ == "__main__":
    pkgutil.resolve_name("queso.adapters.cli:main")(prog_name="queso")
