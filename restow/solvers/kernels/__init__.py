"""What the compiled searches share.

| module | what it holds |
|---|---|
| `jit` | the decorators `entry_point`, `kernel` and `inline` |
| `records` | `record()`, for arrays of structures |
| `heap` | a binary heap, with or without decrease-key |
| `dominance` | a hash table of states that keeps only those that no other dominates |
| `hashmap` | a map from integers to integers that is cleared in constant time |
| `rng` | random numbers |
| `cache`, `digest` | the machine code on disk, and the key that keeps it from going stale |
| `compiling` | `warm_up`, which compiles or loads a search before the clock starts |

Importing this package or `compiling` does not load numba.
"""

# In a worker, whose own temporary files are soon deleted, this variable names the usual folder.
LASTING_TEMP = "_RESTOW_TMPDIR"
