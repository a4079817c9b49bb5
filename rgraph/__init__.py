"""Reliability analysis as code.

>>> import rgraph
>>> model = rgraph.loads(rgraph.example("bop"))
>>> rgraph.pfd(model, method="conservative").sil
3
"""

from rgraph.analysis.check import check
from rgraph.analysis.cutsets import cutsets
from rgraph.analysis.importance.measures import importance
from rgraph.analysis.infer import infer
from rgraph.analysis.markov import markov
from rgraph.analysis.pathsets import pathsets
from rgraph.analysis.pfd import pfd
from rgraph.analysis.probability import probability
from rgraph.analysis.rates import rates
from rgraph.analysis.reliability import reliability
from rgraph.analysis.result import Result
from rgraph.analysis.rif_ranking import rank
from rgraph.analysis.sequences import sequences
from rgraph.analysis.simulation.simulate import simulate
from rgraph.api.analyze import analyze
from rgraph.api.convert import convert
from rgraph.api.draw import draw
from rgraph.api.examples import example
from rgraph.api.fit import fit, fit_plot, fit_text
from rgraph.api.fmt import fmt
from rgraph.api.plot import plot
from rgraph.errors import LimitError, ModelError, RgraphError, UsageError
from rgraph.formats.bif import bayesian_network
from rgraph.formats.builder import ModelBuilder
from rgraph.formats.loading import load, loads
from rgraph.model.model import Model
from rgraph.api.fmeca import fmeca
from rgraph.api.report.document import report
from rgraph.api.diff import diff
from rgraph.version import __version__

__all__ = [
    "diff",
    "report",
    "fmeca",
    "LimitError",
    "Model",
    "ModelBuilder",
    "ModelError",
    "Result",
    "RgraphError",
    "UsageError",
    "__version__",
    "analyze",
    "bayesian_network",
    "check",
    "convert",
    "cutsets",
    "draw",
    "example",
    "fit",
    "fit_plot",
    "fit_text",
    "fmt",
    "importance",
    "infer",
    "load",
    "loads",
    "markov",
    "pathsets",
    "pfd",
    "plot",
    "probability",
    "rank",
    "rates",
    "reliability",
    "sequences",
    "simulate",
]
