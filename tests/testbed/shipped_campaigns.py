"""The example campaigns, with some settings changed."""

import re
from pathlib import Path

CAMPAIGNS = Path(__file__).parents[2] / "experiments" / "campaigns"
SEED = 1700


def variant(name: str, path: Path, **settings: object) -> Path:
    """A shipped campaign, with another seed and these top-level settings."""
    text = (CAMPAIGNS / f"{name}.yaml").read_text()
    text = re.sub(r"(?m)^start: (\S+\.csv)", lambda m: f"start: '{CAMPAIGNS / m[1]}'", text)
    for key, value in {"seed": SEED, **settings}.items():
        text = re.sub(rf"(?ms)^{key}:.*?(?=^\w|\Z)", "", text) + f"{key}: {value}\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path
