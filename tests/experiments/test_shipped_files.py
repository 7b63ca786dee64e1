import json

import jsonschema
import pytest
import yaml

from samples import CAMPAIGN, ROOT, write
from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import rig_text
from smarticle_lab.files.schemas import schema_text
from smarticle_lab.runner.rig_choice import load_rig

CAMPAIGNS = sorted((ROOT / "experiments/campaigns").glob("*.yaml"))


def check_against_schema(kind, text):
    as_an_editor_sees_it = json.loads(json.dumps(yaml.safe_load(text)))
    jsonschema.validate(as_an_editor_sees_it, json.loads(schema_text(kind)))


@pytest.mark.parametrize("path", CAMPAIGNS, ids=lambda path: path.stem)
def test_the_papers_campaigns_load_and_suit_the_schema(path):
    campaign = load_campaign(path)
    assert {condition.program.duration for condition in campaign.conditions} <= {120, 300, 600}
    check_against_schema("campaign", path.read_text())


@pytest.mark.parametrize("kind", ["campaign", "rig", "goal"])
def test_the_schemas_are_current(kind):
    committed = (ROOT / f"experiments/schemas/{kind}.json").read_text()
    assert committed == schema_text(kind) + "\n", "run `make generated`"


def test_the_schemas_catch_mistakes():
    check_against_schema("rig", rig_text(RigFile(), "COM3", 9600, [1], "0"))
    for old, new in [("runs:", "rnus:"), ("500 ms", "500 furlongs"), ("[90, -90], ", "[90], ")]:
        with pytest.raises(jsonschema.ValidationError):
            check_against_schema("campaign", CAMPAIGN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("baud: 9600", "1: port is missing"),
        ("port: x\nbaud: 115200", "2: baud: the robots listen at 9600 or 38400, not 115200"),
        ("port: x\ncamera:\n  fsp: 20", "3: fsp is not a setting here; did you mean fps?"),
        ("port: x\ntags: {family: tag36h12}", "2: family: 'tag36h12' is not a tag family; did you"),
        (
            "port: x\ntags:\n  offsets:\n    1: {trun: 5}",
            "4: trun is not a setting here; did you mean turn",
        ),
        ("port: x\nthresholds: {battery: 3600}", "2: battery: 3600 is outside 0 to 4.2 V"),
        ("port: x\nthresholds: {battery: 3400 mV}", "2: battery must not be below limp"),
        ("kind: real", "1: kind: 'real' should be 'hardware'"),
    ],
)
def test_a_mistake_in_a_rig_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(RefusalError) as refusal:
        load_rig(str(write(tmp_path / "r.yaml", text)), load_campaign(CAMPAIGNS[0]))
    assert f"r.yaml:{message}" in str(refusal.value)


@pytest.mark.parametrize("kind", ["campaign", "rig", "goal"])
def test_an_editor_can_explain_every_setting(kind):
    schema = json.loads(schema_text(kind))
    for section in (schema, *schema["$defs"].values()):
        settings = section.get("properties", {})
        assert [name for name in settings if "description" not in settings[name]] == []
