"""What `geobrp init` writes: a scenario to edit."""

import json
import os
import re
import shutil
from pathlib import Path

from geobrp._api.examples import example_folder
from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError
from geobrp._write.staging import staged

_TEMPLATE = Path(__file__).with_name("templates") / "scenario.toml"


def write_blank_scenario(folder: Path, trips: list[str], overwrite: bool) -> None:
    text = _TEMPLATE.read_text(encoding="utf-8")
    if trips:
        text = _for_riders(text, [one if is_url(one) else _seen_from(folder, Path(one)) for one in trips])
    _require_absent(folder, ["scenario.toml"], overwrite)
    with staged(folder, None, overwrite) as draft:
        (draft / "scenario.toml").write_text(text, encoding="utf-8")


def write_demo_scenario(folder: Path, overwrite: bool) -> None:
    files = [path for path in example_folder("helsinki").iterdir() if path.is_file()]
    _require_absent(folder, [file.name for file in files], overwrite)
    with staged(folder, None, overwrite) as draft:
        for file in files:
            shutil.copyfile(file, draft / file.name)


def _for_riders(text: str, trips: list[str]) -> str:
    sources = json.dumps(trips[0] if len(trips) == 1 else trips, ensure_ascii=False)
    text = re.sub(r"# Then remove .*\n# \[riders\]\n# trips = .*", lambda _: f"[riders]\ntrips = {sources}", text)
    return re.sub(r"serve = .*\nmin_gain_per_stop = .*", 'serve = "riders"          # the fewest lost trips', text)


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(path if path.is_absolute() else os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return path.resolve().as_posix()


def _require_absent(folder: Path, names: list[str], overwrite: bool) -> None:
    for name in names:
        if (folder / name).exists() and not overwrite:
            raise InputError(
                f"{folder / name} exists already, and was left as it is. Choose another folder, or --overwrite."
            )
