"""A user's simple rules, as the buffer's searches need them.

`windows` narrows the windows by the rules, and `obstacles` finds plain contradictions. `tables`
holds the other rules for compiled code, and `stating` for a model. `judging` checks and costs a
plan that comes from elsewhere.
"""
