"""Studies: many runs, stored as they finish, cross-checked, and reported."""

from restow.studies.comparing import compare
from restow.studies.progress import Progress
from restow.studies.study import Study

__all__ = ["Progress", "Study", "compare"]
