"""The container problem's methods. They count time in whole ticks."""
