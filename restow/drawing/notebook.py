"""How a Result displays itself in a notebook."""

from html import escape

from restow.drawing.showing import show
from restow.errors import InputError
from restow.solvers.result import Result


def result_html(result: Result) -> str:
    """The result's facts, and its picture; or in the picture's place, why there is none."""
    facts = {
        "instance": result.instance,
        "solver": result.solver,
        "formulation": result.formulation,
        "status": result.status,
        "stopped": result.stopped.replace("_", " "),
        result.objective_name or "objective": result.objective,
        **dict(list(result.objectives.items())[1:]),
        "bound": result.bound,
        "seconds": round(result.seconds.total, 2),
    }
    facts = {name: value for name, value in facts.items() if value is not None}
    head = "".join(f"<th>{escape(name)}</th>" for name in facts)
    body = "".join(f"<td>{escape(str(value))}</td>" for value in facts.values())
    html = f"<table><tr>{head}</tr><tr>{body}</tr></table>"
    html += "".join(f"<p>{escape(note)}</p>" for note in result.notes)
    if not result.incumbents and not (result.problem and result.subject):
        return html
    try:
        return html + show(result)._repr_html_()
    except InputError as error:
        return f"{html}<p>No picture: {escape(str(error))}</p>"
