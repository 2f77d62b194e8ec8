"""A plan as one HTML file for a phone. It has no script and loads nothing, so it works in a preview and offline."""

import base64
import hashlib
import re
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cops_cli.exports.page.sections import routes_of
from cops_cli.reasons.skipped import skipped_clusters
from cops_cli.reasons.wording import Words
from cops_cli.views.formatting import cluster_text, counted, figure
from cops_cli.views.plan import PlanView, missed

# Control characters, and those that would turn round the text that follows.
_NOT_SHOWN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_LEFT_OUT = 500  # that are listed


def write(plan: PlanView) -> str:
    style = (files(__name__) / "style.css").read_text("utf-8")
    if (skipped := () if plan.is_part else plan.solution.skipped) is None:
        skipped = skipped_clusters(plan.data, [route.vertices for route in plan.routes], plan.chosen)
    templates = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(cluster_text=cluster_text, counted=counted, figure=figure)
    page = templates.get_template("page.html").render(
        style=Markup(style),
        style_digest=Markup(base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()),
        plan=plan,
        routes=routes_of(plan),
        done=[] if plan.data.done is None or plan.is_part else plan.data.done.nonzero()[0].tolist(),
        name_of=Words(plan.data).vertex,
        left_out=missed(skipped),
        most_left_out=_MOST_LEFT_OUT,
    )
    return _NOT_SHOWN.sub(" ", page) + "\n"
