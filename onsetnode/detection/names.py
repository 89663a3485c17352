"""The name of each method and picker, and where its class is. registry.py loads the classes."""

METHODS = {
    "envelope": "level.Envelope",
    "energy": "level.Energy",
    "log-energy": "level.LogEnergy",
    "hfc": "magnitude.HighFrequencyContent",
    "difference-l2": "magnitude.SquaredDifference",
    "novelty": "novelty.Novelty",
    "phase": "phase.PhaseDeviation",
    "wavelet": "wavelet.RegularityModulus",
    "ar-likelihood": "likelihood.LikelihoodRatio",
    "surprise": "surprise.Surprise",
    "complex": "phase.ComplexDomain",
    "phase-energy": "phase.PhaseTimesEnergy",
    "flux": "magnitude.Flux",
    "weighted-phase": "phase.WeightedPhase",
    "normalised-phase": "phase.NormalisedPhase",
    "rectified-complex": "phase.RectifiedComplex",
    "difference": "magnitude.Difference",
    "energy-lp": "predicted.PredictedEnergy",
    "difference-lp": "predicted.PredictedMagnitudes",
    "complex-lp": "predicted.PredictedDistances",
    "peak-amplitude": "partials.PeakAmplitude",
    "auditory-flux": "auditory.AuditoryFlux",
    "auditory-group-delay": "auditory.AuditoryGroupDelay",
    "auditory-pitch": "auditory.AuditoryPitch",
    "auditory-fusion": "auditory.AuditoryFusion",
    "superflux": "superflux.SuperFlux",
    "trigger": "drums.Trigger",
    "drumkit": "drums.Drumkit",
    "neural": "neural.Neural",
}

OFFLINE_METHODS = {"neural": "hindsight.Hindsight"}
"""Methods that have another class for whole recordings."""

PICKERS = {
    "fixed": "bello.Fixed",
    "mean": "bello.Mean",
    "squared": "bello.Squared",
    "median": "bello.Median",
    "dixon": "dixon.Dixon",
    "glover": "glover.Glover",
    "edge": "edge.Edge",
    "odds": "edge.Odds",
}
