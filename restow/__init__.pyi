# The public names. `__init__.py` reads this file, and imports each when it is first used.

from . import bsrrp as bsrrp, container as container, cube as cube, mapf as mapf, rmfs as rmfs
from .catalogue import Problem as Problem, Recipe as Recipe, register as register
from .catalogue.deriving import derive as derive
from .changes.vocabulary import Vocabulary as Vocabulary
from .drawing import show as show
from .encodings.big_m import linearize as linearize
from .encodings.inspection import encoded as encoded, sizes as sizes
from .errors import (
    BackendError as BackendError,
    Fault as Fault,
    InputError as InputError,
    ModelError as ModelError,
    RestowError as RestowError,
)
from .files.tables import TableSchema as TableSchema
from .instances.conversion import convert as convert
from .instances.store import load as load, save as save
from .instances.tables.workbook import TableFormat as TableFormat
from .language import (
    Block as Block,
    Formulation as Formulation,
    Global as Global,
    Interval as Interval,
    Model as Model,
    NoVariable as NoVariable,
    ProblemModel as ProblemModel,
    Rule as Rule,
    Scope as Scope,
    absolute as absolute,
    all_different as all_different,
    all_of as all_of,
    any_of as any_of,
    at_most_one as at_most_one,
    block as block,
    cardinality as cardinality,
    circuit as circuit,
    count as count,
    cumulative as cumulative,
    dot as dot,
    element as element,
    exactly_one as exactly_one,
    iff as iff,
    implies as implies,
    inverse as inverse,
    is_in as is_in,
    lex_less as lex_less,
    lex_less_equal as lex_less_equal,
    maximum as maximum,
    minimum as minimum,
    negate as negate,
    no_overlap as no_overlap,
    no_overlap_2d as no_overlap_2d,
    piecewise as piecewise,
    regular as regular,
    routes as routes,
    rule as rule,
    table as table,
    total as total,
    xor as xor,
)
from .simulation import simulate as simulate
from .solvers.backends import Backend as Backend
from .solvers.checking import check as check
from .solvers.explaining import explain as explain
from .solvers.interface.search import Bound as Bound, GaveUp as GaveUp, Search as Search
from .solvers.result import Result as Result
from .solvers.solving import solve as solve
from .studies import Study as Study, compare as compare
from .toolbox.exporting import export as export
from .toolbox.generating import generate as generate
from .toolbox.listing import list as list

__version__: str
