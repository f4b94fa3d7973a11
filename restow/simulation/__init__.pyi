from .audit import audit_trace as audit_trace
from .outcome import Outcome as Outcome
from .planners import PLANNERS as PLANNERS
from .run import simulate as simulate
from .snapshots import snapshot as snapshot
