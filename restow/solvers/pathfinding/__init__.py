"""What the MAPF and cube searches share: a reservation table, SIPP, and both levels of CBS."""

NONE = -1  # in place of a vertex, an agent or a row
FOREVER = 10**7  # a time step that no plan reaches
LONGEST = 10**6  # the most steps that a plan is made to take for the sake of a user's rules
