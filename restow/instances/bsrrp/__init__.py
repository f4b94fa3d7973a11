"""Buffer instances: generated, drawn as floor plans, or saved by the paper's authors."""
