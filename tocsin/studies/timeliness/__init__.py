"""How early one system is against another, and against known outbreaks."""
