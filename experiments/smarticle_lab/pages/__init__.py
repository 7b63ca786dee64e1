"""Robots as the pages and pictures show them. smarticle_analysis.pages has their outline."""
