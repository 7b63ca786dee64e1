"""Tuning a design on the robots themselves."""
