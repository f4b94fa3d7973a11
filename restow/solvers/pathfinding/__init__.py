"""What the MAPF and cube planners share: a timetable, two path searches, and the conflict tree."""
