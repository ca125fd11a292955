"""How well detectors work: gold standards, ROC curves, outbreak trials and the choice of thresholds."""
