"""Choosing where the APs go: `place`, `evaluate`, the plan, and one module for each method."""
