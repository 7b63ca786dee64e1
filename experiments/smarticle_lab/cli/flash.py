"""smarticles flash"""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from smarticle_host import SwarmError
from smarticle_host.building import build_firmware, can_build_offline
from smarticle_host.flashing import Flasher, find_robot_port, name_robot
from smarticle_host.messages import HIGHEST_ID, NO_ID
from smarticle_lab.cli.ids import parse_ids
from smarticle_lab.errors import RefusalError


def command(
    id_words: Annotated[
        list[str] | None,
        typer.Option(
            "--id",
            help="The id for each robot in turn: 1, or 1,2,3, or 1-3. By default one robot is"
            " flashed, and keeps its id.",
        ),
    ] = None,
    port: Annotated[
        str | None, typer.Option(help="The robot's USB port. By default it is found.")
    ] = None,
    build_only: Annotated[
        bool,
        typer.Option(
            "--build-only", help="Only build the firmware, and print the path of its .hex file."
        ),
    ] = False,
) -> None:
    ids = parse_ids(id_words or [], 1, HIGHEST_ID)
    if not (port or build_only):
        find_robot_port()  # now, and not after a build that may take minutes
    fetching = "" if can_build_offline() else ". PlatformIO fetches its compiler the first time"
    print(f"Building the firmware{fetching}")
    image = build_firmware()
    if build_only:
        print(image)
        return
    flasher = Flasher(image, print)
    if not ids:
        _flash_one(flasher, port, None, [])
    for done, robot in enumerate(ids):
        if done:
            _pause(f"Plug in robot {robot}, and press Enter", ids[done:])
        while True:
            try:
                _flash_one(flasher, port, robot, ids[:done])
                break
            except SwarmError as error:
                if len(ids) == 1 or not sys.stdin.isatty():
                    raise
                _pause(f"{error}\nPress Enter to try robot {robot} again", ids[done:])


def _flash_one(flasher: Flasher, port: str | None, robot: int | None, done: list[int]) -> None:
    port = port or find_robot_port()
    flasher.upload(port)
    info = name_robot(port, robot, done)
    if info.id == NO_ID and sys.stdin.isatty():
        answer = input("This robot has no id yet. Which number is on its tag? ")
        info = name_robot(port, parse_ids([answer], 1, HIGHEST_ID)[0])
    name = "A robot with no id (give it one with --id)" if info.id == NO_ID else f"Robot {info.id}"
    print(f"{name} is flashed and verified, and answers with firmware {info.version}")


def _pause(prompt: str, remaining: Sequence[int]) -> None:
    try:
        input(f"{prompt} ")
    except EOFError:
        raise RefusalError(f"still to flash: --id {','.join(map(str, remaining))}") from None
