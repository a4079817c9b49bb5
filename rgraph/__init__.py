"""Reliability analysis as code.

>>> import rgraph
>>> model = rgraph.loads(rgraph.example("bop"))
>>> rgraph.pfd(model, method="conservative").sil
3
"""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported when it is first used, so that a
# command starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
