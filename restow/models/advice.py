"""The advice that the bundled formulations give to a CP solver's search."""

from restow.language import Model


def choices_first(model: Model) -> None:
    """Times follow from the choices, and are best set in the order in which they come."""
    model.branch_on("booleans", pick="most-conflicts", value="max")
    model.branch_on("numbers", pick="smallest")
