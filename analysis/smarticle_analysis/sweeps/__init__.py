"""How the results change along the settings that were swept."""
