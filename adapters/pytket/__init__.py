"""pytket circuits in and out, and a compiler pass."""

from ..frameworks.extras import require

require("pytket", "pytket")

from .passes import QuesoPass, optimize, to_ir  # noqa: E402
from .writer import from_ir  # noqa: E402

__all__ = ["QuesoPass", "from_ir", "optimize", "to_ir"]
