"""What a result may claim, given what was heard. Nothing here starts a process or reads a clock."""
