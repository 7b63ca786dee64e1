"""Campaigns, rigs, the runner and the `smarticles` command, which is this package's interface."""
