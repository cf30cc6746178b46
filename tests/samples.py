"""Publishers' own files, which are not part of the project. Set LIFELIB_CORE_SAMPLES to their folder."""

import os
from pathlib import Path

import pytest

SAMPLES = Path(os.environ.get("LIFELIB_CORE_SAMPLES", ""))
needs_samples = pytest.mark.skipif(not SAMPLES.name, reason="LIFELIB_CORE_SAMPLES is not set")
