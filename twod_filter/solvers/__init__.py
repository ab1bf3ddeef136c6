"""Interior-point methods and the CVXPY bridge. They know cones, not filters."""
