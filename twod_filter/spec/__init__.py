"""Regions, bands and the spec, as frozen values in rad/sample."""
