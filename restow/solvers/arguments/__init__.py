"""From a user's arguments to the checked parts of a solve."""
