"""Every class of result, and of the records within results, for annotations and `isinstance`.

This imports all the analyses, so `rgraph` loads it only when it is first used.

>>> import rgraph
>>> isinstance(rgraph.pfd(rgraph.loads(rgraph.example("bop"))), rgraph.results.Pfd)
True
"""

from rgraph.analysis.check import Check, Verdict
from rgraph.analysis.curve import Curve, CurvePoint, EnvelopeStep, OutcomeCurve
from rgraph.analysis.cutsets import CutSets
from rgraph.analysis.difference.attribution import EditEffect
from rgraph.analysis.difference.comparison import Diff
from rgraph.analysis.difference.cut_sets import CutSetChanges, CutSetTally
from rgraph.analysis.difference.edits import Edit
from rgraph.analysis.difference.figures import FigureChange
from rgraph.analysis.difference.requirement_changes import RankChange, RequirementChange
from rgraph.analysis.fmeca.classes import RiskMatrixCell
from rgraph.analysis.fmeca.worksheet import FailureMode, Fmeca
from rgraph.analysis.importance import Importance, ImportanceMeasures, SetImportance
from rgraph.analysis.infer import Inference, MeanRate, RifDistribution
from rgraph.analysis.markov import MarkovResult, MarkovState, MarkovStatesAtTime
from rgraph.analysis.overview import Overview
from rgraph.analysis.pathsets import PathSets
from rgraph.analysis.pfd import OutcomePfd, Pfd
from rgraph.analysis.phases import PhaseResult, Phases
from rgraph.analysis.probability import OutcomeProbability, Probability
from rgraph.analysis.rates import ModeRate, Rates
from rgraph.analysis.reliability import Reliability, ReliabilityAtTime
from rgraph.analysis.rif_ranking import OutcomeRanking, RifEffect, RifRanking
from rgraph.analysis.sequences import EndStateResult, PathResult, Sequences
from rgraph.analysis.sif_targets import SifTarget
from rgraph.analysis.studies.allocate import AllocatedEvent, Allocation
from rgraph.analysis.studies.costed_points import CostedPoint
from rgraph.analysis.studies.optimize import Optimization
from rgraph.analysis.studies.sample_details import ImportanceSpread
from rgraph.analysis.studies.sample_statistics import HistogramBin, UncertaintyDriver
from rgraph.analysis.studies.sensitivity import InputSensitivity, Sensitivity
from rgraph.analysis.studies.solve import Solution
from rgraph.analysis.studies.sweep import (
    ClaimedSilPoint,
    FrequencyImportancePoint,
    FrequencyPoint,
    ImportancePoint,
    PfdPoint,
    PfhPoint,
    ProbabilityPoint,
    RatePoint,
    ReliabilityPoint,
    SpuriousRatePoint,
    Sweep,
    SweepPoint,
    VariedInput,
)
from rgraph.analysis.studies.threshold_search import Shortfall
from rgraph.analysis.studies.uncertainty import Uncertainty
from rgraph.analysis.totals.cut_sets import FrequencyCutSets, InitiatedCutSet
from rgraph.analysis.totals.importance import FrequencyImportance
from rgraph.analysis.totals.overview import FrequencyOverview
from rgraph.analysis.totals.plant import EndStateTotal, Totals
from rgraph.analysis.totals.shares import InitiatorShare
from rgraph.analysis.totals.upper_bounds import BoundedEndState, BoundedPath
from rgraph.analysis.updated_parameters import UpdatedParameter
from rgraph.analysis.verify import Verification, VerifiedDevice, VerifiedSubsystem
from rgraph.api.fmeca import Worksheet
from rgraph.engine.cut_sets.ranking import CutSet
from rgraph.engine.profile import Interval
from rgraph.errors import Diagnostic, Location
from rgraph.field_data.lifetime import Candidate, LifeFit
from rgraph.field_data.rates import RateFit
from rgraph.field_data.regression import Coefficient, Regression
from rgraph.field_data.repairable import PowerLaw
from rgraph.field_data.results import Fit, FittedPoint, Significance
from rgraph.field_data.survival import SurvivalCurve, SurvivalStep
from rgraph.result_base import Result
from rgraph.simulation.simulate import OutcomeSimulation, Simulation

__all__ = [
    "AllocatedEvent",
    "Allocation",
    "BoundedEndState",
    "BoundedPath",
    "Candidate",
    "Check",
    "ClaimedSilPoint",
    "Coefficient",
    "CostedPoint",
    "Curve",
    "CurvePoint",
    "CutSet",
    "CutSetChanges",
    "CutSetTally",
    "CutSets",
    "Diagnostic",
    "Diff",
    "Edit",
    "EditEffect",
    "EndStateResult",
    "EndStateTotal",
    "EnvelopeStep",
    "FailureMode",
    "FigureChange",
    "Fit",
    "FittedPoint",
    "Fmeca",
    "FrequencyCutSets",
    "FrequencyImportance",
    "FrequencyImportancePoint",
    "FrequencyOverview",
    "FrequencyPoint",
    "HistogramBin",
    "Importance",
    "ImportanceMeasures",
    "ImportancePoint",
    "ImportanceSpread",
    "Inference",
    "InitiatedCutSet",
    "InitiatorShare",
    "InputSensitivity",
    "Interval",
    "LifeFit",
    "Location",
    "MarkovResult",
    "MarkovState",
    "MarkovStatesAtTime",
    "MeanRate",
    "ModeRate",
    "Optimization",
    "OutcomeCurve",
    "OutcomePfd",
    "OutcomeProbability",
    "OutcomeRanking",
    "OutcomeSimulation",
    "Overview",
    "PathResult",
    "PathSets",
    "Pfd",
    "PfdPoint",
    "PfhPoint",
    "PhaseResult",
    "Phases",
    "PowerLaw",
    "Probability",
    "ProbabilityPoint",
    "RankChange",
    "RateFit",
    "RatePoint",
    "Rates",
    "Regression",
    "Reliability",
    "ReliabilityAtTime",
    "ReliabilityPoint",
    "RequirementChange",
    "Result",
    "RifDistribution",
    "RifEffect",
    "RifRanking",
    "RiskMatrixCell",
    "Sensitivity",
    "Sequences",
    "SetImportance",
    "Shortfall",
    "SifTarget",
    "Significance",
    "Simulation",
    "Solution",
    "SpuriousRatePoint",
    "SurvivalCurve",
    "SurvivalStep",
    "Sweep",
    "SweepPoint",
    "Totals",
    "Uncertainty",
    "UncertaintyDriver",
    "UpdatedParameter",
    "VariedInput",
    "Verdict",
    "Verification",
    "VerifiedDevice",
    "VerifiedSubsystem",
    "Worksheet",
]
