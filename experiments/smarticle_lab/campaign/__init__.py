"""A campaign, with its sweeps written out as conditions."""
