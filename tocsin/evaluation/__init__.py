"""How well detectors work: gold standards and ROC curves."""
