"""Why no plan exists, in the words of each problem."""
