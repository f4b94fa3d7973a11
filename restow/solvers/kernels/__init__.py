"""What the compiled searches share."""

# In a worker, whose own temporary files are soon deleted, this variable names the usual folder.
LASTING_TEMP = "_RESTOW_TMPDIR"
