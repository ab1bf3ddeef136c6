"""Kernels, state-space models, their realizations and their responses."""
