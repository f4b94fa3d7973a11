from .audit import audit_trace as audit_trace
from .outcome import Outcome as Outcome
from .run import simulate as simulate
from .settings import PLANNERS as PLANNERS
from .snapshots import snapshot as snapshot
