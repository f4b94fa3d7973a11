"""The formulation `by-job`, whose size does not depend on the horizon."""
