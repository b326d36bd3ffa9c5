"""A user's own wording for the drivers' sheets."""

import tomllib
from pathlib import Path

from geobrp._base import limits
from geobrp._base.errors import InputError, listing, suggestion
from geobrp._model.phrases import ENGLISH, LANGUAGES, PLACEHOLDER
from geobrp._read.text import read_text


def read_phrases(language: str) -> dict[str, str]:
    """The phrases of the file that `output.language` names; none for a language that is built in."""
    if language in LANGUAGES:
        return {}
    if not set(language) & set("./\\"):
        raise InputError(
            f"output.language is '{language:.40}'. Choose from {listing(LANGUAGES)}, or name a TOML file of phrases."
        )
    try:
        phrases = tomllib.loads(read_text(Path(language), limits.SCENARIO_BYTES).text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f'{language}: is not valid TOML: {error}. Write lines like take = "Take {{n}}".') from None
    for key, phrase in phrases.items():
        if fault := _fault(key, phrase):
            raise InputError(f"{language}: '{key:.40}' {fault}")
    return phrases


def _fault(key: str, phrase: object) -> str:
    if key not in ENGLISH:
        return f"is not a phrase of the sheets. {suggestion(key, ENGLISH, len(ENGLISH))}"
    example = f'In English it is "{ENGLISH[key]}".'
    if not isinstance(phrase, str):
        return f"should be text in quotes. {example}"
    wanted, given = (set(PLACEHOLDER.findall(text)) for text in (ENGLISH[key], phrase))
    if unknown := given - wanted:
        return f"has {{{min(unknown)}}}, which stands for nothing there. {example}"
    # Only a singular may spell its number out.
    if lacking := wanted - set(PLACEHOLDER.findall(phrase.rpartition("|")[2])):
        return f"lacks {{{min(lacking)}}}, so drivers would not see that value. {example}"
    return ""
