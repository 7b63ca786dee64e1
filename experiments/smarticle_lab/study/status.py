"""How far a campaign has got, from its folder alone."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from smarticle_analysis.io.records import CAMPAIGN_RECORD
from smarticle_analysis.io.run_folder import is_campaign
from smarticle_lab.campaign.conditions import preparation_s
from smarticle_lab.errors import RefusalError, robots_named
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Record, reading, stored_record
from smarticle_lab.runner.storage.inventory import Entry, Inventory

COUNTS = "planned", "complete", "spoilt", "interrupted", "unformed", "discarded", "given_up", "left"


def read_campaign(folder: Path) -> tuple[Record, Inventory]:
    if not is_campaign(folder):
        advice = "name a folder that `run` wrote"
        if inside := sorted(folder.glob(f"*/{CAMPAIGN_RECORD}")):
            advice += f", such as {inside[0].parent}"
        raise RefusalError(f"{folder}: it has no {CAMPAIGN_RECORD}; {advice}")
    record = stored_record(folder / CAMPAIGN_RECORD, "conditions", "rig")
    return record, Inventory(folder, record["conditions"])


def status(folder: Path) -> dict[str, Any]:
    """What --json prints."""
    record, inventory = read_campaign(folder)
    own = defaultdict[str, list[Entry]](list)
    for entry in inventory.entries:
        own[entry.condition].append(entry)
    with reading(folder / CAMPAIGN_RECORD):
        plan, kind = migrations.plan(record), record["rig"]["kind"]
        conditions = [_counts(n, plan.get(n), own[n], inventory) for n in record["conditions"]]
        seconds = 0.0
        for counts, settings in zip(conditions, record["conditions"].values(), strict=True):
            between = preparation_s(len(settings["robots"])) * (kind in ("hardware", "emulated"))
            seconds += counts["left"] * (settings["shuffle"] + settings["duration"] + between)
    played = Counter(robot for entry in inventory.entries for robot in entry.players)
    spoilt = [robots_named(one.reason) for one in inventory.entries if one.status == "spoilt"]
    blamed = Counter(robot for robots in spoilt for robot in robots)
    return {
        "name": record.get("name"),
        "rig": kind,
        **{key: sum(counts[key] for counts in conditions) for key in COUNTS},
        "running": [_name(entry) for entry in inventory.entries if entry.status == "running"],
        "seconds_left": seconds,
        "conditions": conditions,
        "robots": {str(r): {"runs": played[r], "spoilt": blamed[r]} for r in sorted(played)},
        "spoilt_by_no_robot": spoilt.count([]),
        "discards": {_name(one): one.discarded for one in inventory.entries if one.discarded},
    }


def _counts(
    name: str, plan: Record | None, entries: list[Entry], inventory: Inventory
) -> dict[str, Any]:
    keys = [(name, repeat + 1) for repeat in range(plan["runs"] if plan else 0)]
    owed = [key for key in keys if not inventory.kept(key)]
    given_up = sum(inventory.is_given_up(key, plan["tries"]) for key in owed) if plan else 0
    statuses = Counter(entry.status for entry in entries)
    return {
        "name": name,
        "is_dropped": plan is None,
        "planned": len(keys),
        "complete": len({entry.identity for entry in entries if entry.is_kept}),
        **{key: statuses[key] for key in ("spoilt", "interrupted", "unformed")},
        "discarded": sum(bool(entry.discarded) for entry in entries),
        "given_up": given_up,
        "left": len(owed) - given_up,
    }


def _name(entry: Entry) -> str:
    return f"{entry.condition}/{entry.folder.name}"
