"""Facts about a given filter: error bounds, gain bounds, stability and sensitivity."""
