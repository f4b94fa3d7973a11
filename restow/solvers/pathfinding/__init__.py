"""What the MAPF and cube searches share: a reservation table, SIPP, and both levels of CBS."""
