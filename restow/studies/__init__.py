"""Studies: many runs, stored as they finish, held against each other, and reported."""

from restow.studies.comparing import Progress, compare
from restow.studies.study import Study

__all__ = ["Progress", "Study", "compare"]
