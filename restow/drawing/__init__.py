"""Pictures of instances, plans and solves. Matplotlib is imported only when one is drawn."""

from restow.drawing.notebook import result_html
from restow.drawing.showing import show

__all__ = ["result_html", "show"]
