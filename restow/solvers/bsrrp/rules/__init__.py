"""A user's simple rules, as the buffer's searches need them.

`windows` narrows the windows by the rules, `tables` holds the other rules for compiled code, and
`judging` checks and costs a plan that comes from elsewhere.
"""
