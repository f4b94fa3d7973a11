"""What the encoders make of a model: one constraint in full, or every block's size."""

from restow.encodings.inspection.constraint import encoded
from restow.encodings.inspection.table import sizes

__all__ = ["encoded", "sizes"]
