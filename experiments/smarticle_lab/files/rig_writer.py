"""A first rig file, for a person to go on editing."""

import json
from collections.abc import Sequence

from smarticle_lab.files.rig_model import RigFile


def rig_text(file: RigFile, port: str, baud: int, robots: Sequence[int], source: str) -> str:
    camera, limits = file.camera, file.thresholds
    # A JSON string is a YAML string, whatever it holds.
    return f"""\
format: 1
name: {json.dumps(file.name)}
port: {json.dumps(port)}
baud: {baud}
robots: {list(robots)}
camera:
  source: {json.dumps(source)}
  width: {camera.width}
  height: {camera.height}
  fps: {camera.fps:g}
tags:
  family: {file.tags.family}
  size: {file.tags.size:g} mm  # measure the detected square on your print
arena:
  diameter: {file.arena.diameter:g} mm
thresholds:
  battery: {limits.battery:g} V  # no run begins below this
  lost_tag: {limits.lost_tag:g} s  # a tag unseen for longer spoils the run
"""
