"""How each kind of result is laid out.

Importing a topic's module registers its views. The rarer topics are imported when first needed.
"""

from rgraph.render.views import checks, cut_sets, over_time, overview
from rgraph.render.views.base import view

__all__ = ["checks", "cut_sets", "over_time", "overview", "view"]
