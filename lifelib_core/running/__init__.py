"""What calls notebooks: the catalogue, parameters, kernels, runs, sweeps and the site."""

import sys

# JupyterLab installs this optional helper of jsonschema, which nbformat then imports. It spends seconds on a
# grammar for addresses that no notebook check uses, so it is hidden during that import.
if "rfc3987_syntax" not in sys.modules:
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    try:
        import nbformat  # noqa: F401
    finally:
        del sys.modules["rfc3987_syntax"]
