"""A campaign's file, set against what its folder already holds."""

import json
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.jobs.checkpoint import Record, first_change
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.storage.identity import explain

HISTORY = "_history"
"""No condition's name can begin so."""


@dataclass(frozen=True)
class Amendment:
    campaign: Campaign
    """With the names that its conditions already have in the folder."""
    conditions: Record
    """The settings of every condition, even one that was dropped."""
    changes: list[str]

    def values(self) -> Record:
        """For campaign.json."""
        campaign = self.campaign
        plan = {
            c.name: {"runs": c.runs, "tries": c.until and c.until.tries, "notes": c.notes}
            for c in campaign.conditions
        }
        own = {"name": campaign.name, "source": campaign.document.text, "notes": campaign.notes}
        return own | {"order": campaign.order, "conditions": self.conditions, "plan": plan}


def amend(
    campaign: Campaign, physics: RigPhysics, folder: Path, record: Record, with_runs: set[str]
) -> Amendment:
    """Refuses a change to a condition that has runs."""
    stored: Record = record.get("conditions", {})
    now = json.loads(json.dumps({c.name: c.record(physics) for c in campaign.conditions}))
    absent = [name for name in stored if name not in now and name in with_runs]
    conditions, changes, folded = [], [], {name.casefold(): name for name in stored}
    for condition in campaign.conditions:
        name, settings = condition.name, now[condition.name]
        if condition.settings.control_every and not condition.control:  # `check` is given none
            settings["control"] = stored.get(name, {}).get("control")
        # A name has its level only if there are several, so adding or dropping one may rename it.
        kin = (one for one in absent if f"{one}_".startswith(f"{condition.family}_"))
        same = (one for one in kin if not first_change(stored[one], settings))
        is_at_home = name in with_runs and not first_change(stored[name], settings)
        if not is_at_home and (earlier := next(same, None)):
            absent.remove(earlier)
            changes.append(f"{name} goes on in its folder {earlier}")
            now[name := earlier] = now.pop(condition.name)
        elif (twin := folded.get(name.casefold(), name)) != name:
            cause = f"{folder} has a condition called {twin}; spell it so, or choose another name"
            raise campaign.document.refuse((*condition.location, "name"), cause)
        elif name not in stored:
            changes += [f"{name} is added"] * bool(stored)
        elif change := first_change(stored[name], settings, ("conditions", name)):
            if name in with_runs:
                raise explain(campaign, folder, change)
            changes.append(f"{name} is changed, and had no runs")
        conditions.append(replace(condition, name=name))
    before = record.get("plan", stored)
    changes += [f"{name} is dropped, and its runs stay" for name in before if name not in now]
    amended = replace(campaign, conditions=tuple(conditions))
    return Amendment(amended, stored | now, changes)


def keep_versions(folder: Path, record: Record, text: str) -> list[Record]:
    """Write the campaign's text, if it is new. Returns the list of versions for its record."""
    versions, texts = list(record.get("versions", ())), list[tuple[str, str | None]]()
    if "source" in record and not versions:
        texts.append((record["source"], None))
    if text != record.get("source"):
        texts.append((text, datetime.now().astimezone().isoformat(timespec="seconds")))
    for source, since in texts:
        name = f"{HISTORY}/campaign-{len(versions) + 1:03}.yaml"
        (folder / HISTORY).mkdir(exist_ok=True)
        write_atomically(folder / name, source)
        versions.append({"file": name, "since": since})
    return versions
