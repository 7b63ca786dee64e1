"""JSON Schemas, with which editors complete and check the files."""

import json
from typing import Literal

from smarticle_lab.files.campaign_model import CampaignFile
from smarticle_lab.files.rig_model import RigFile


def schema_text(kind: Literal["campaign", "rig"]) -> str:
    schema = (CampaignFile if kind == "campaign" else RigFile).model_json_schema()
    return json.dumps(
        {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1
    )
