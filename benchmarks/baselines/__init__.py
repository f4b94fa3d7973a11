"""The container `paper` and BSRRP `exact` models, written by hand for each library."""
