"""Scripts that measure restow. Each rewrites its own section of docs/benchmarks.md."""
