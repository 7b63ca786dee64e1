"""The figures and claims of Chvykov et al. (2021), from campaigns and the public functions."""
