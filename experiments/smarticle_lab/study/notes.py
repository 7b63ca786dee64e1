"""Adding to the lab record of a campaign or a run."""

from pathlib import Path

from smarticle_analysis.io.journal import Action, add_note, read_notes, why_discarded
from smarticle_analysis.io.records import RUN_RECORD
from smarticle_analysis.io.run_folder import is_campaign, is_run
from smarticle_lab.errors import RefusalError
from smarticle_lab.jobs.checkpoint import stored_record


def write_note(folder: Path, text: str, action: Action = None) -> str:
    """Returns what to tell the user."""
    if not (is_run(folder) or is_campaign(folder)):
        raise RefusalError(f"{folder}: it is neither a campaign's folder nor a run's")
    if action and not is_run(folder):
        raise RefusalError(f"{folder}: --{action} is for one run; name its folder")
    if action == "keep" and not why_discarded(read_notes(folder)):
        raise RefusalError(f"{folder}: it is not discarded")
    if action == "discard":
        status = stored_record(folder / RUN_RECORD, "status")["status"]
        if status not in ("complete", "running"):
            raise RefusalError(f"{folder}: it is {status}, and so is left out already")
    note = add_note(folder, text, action)
    said = {
        None: f"Noted at {note.time[:16].replace('T', ' ')}.",
        "discard": "The run is discarded, and will be repeated. --keep takes that back.",
        "keep": "The run counts again. So does any repeat of it that has been made.",
    }
    return said[action]
