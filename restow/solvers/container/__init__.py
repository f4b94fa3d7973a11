"""The container problem's methods. They count time in ticks, which are integers."""
