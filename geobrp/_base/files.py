"""Opening a user's file, with a message that says what is wrong with it."""

from pathlib import Path
from xml.parsers import expat

from geobrp._base import limits
from geobrp._base.errors import InputError


def require_file(path: Path, most_bytes: int) -> None:
    try:
        size = path.stat().st_size
    except FileNotFoundError:
        advice = (
            "Check the path; those in a scenario file start from its folder."
            if path.is_absolute()
            else "Check the path."
        )
        raise InputError(f"{path}: no such file. {advice}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened ({error}). Check the path.") from None
    if not path.is_file():
        raise InputError(f"{path}: is not a file. Name the file itself.")
    if size == 0:
        raise InputError(f"{path}: the file is empty. Export or download it again.")
    if size > most_bytes:
        raise InputError(
            f"{path}: at {size / limits.MEGABYTE:,.1f} MB it is over the limit of "
            f"{most_bytes // limits.MEGABYTE:,} MB. Cut it down to your city first."
        )


def read_bytes(path: Path, most_bytes: int) -> bytes:
    require_file(path, most_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


def require_tame_xml(text: str | Path, origin: str) -> None:
    """Refuse XML that is broken, nested too deeply, or defines entities that could unfold without end."""
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING_LEVELS:
            raise expat.ExpatError(f"nested more than {limits.NESTING_LEVELS} levels deep")

    def leave(*_: object) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        raise expat.ExpatError("it defines XML entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = enter, leave, refuse
    try:
        if isinstance(text, Path):
            with text.open("rb") as file:
                parser.ParseFile(file)
        else:
            parser.Parse(text, True)
    except (expat.ExpatError, LookupError, ValueError, OSError) as error:
        raise InputError(f"{origin}: is not usable XML ({error}). Export it again.") from None
