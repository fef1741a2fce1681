"""Scenario folders, written without harming what is there."""
