"""Writing a scenario file to edit."""

import warnings
from pathlib import Path

from des.errors import InputError, InputWarning, suggest
from des.files.atomic import check_new, new_file

_STUDY_NOTE = """\
# A SOCSIM study as a scenario. docs/socsim.md sets each directive beside its key.
# Each segment that differs from the one before is a [[change]], dated in months from the start.
# Rates are written out, with missing blocks filled in: each age is the lower bound of its band, in
# years, and births are per woman-year. For a calendar, add a line such as start_year = 1900 here.
"""


def init(
    source: str | Path,
    file: str | Path,
    country: str | int | None = None,
    burn_in_years: int = 0,
    to_year: int | None = None,
) -> Path:
    """Write a commented scenario to `file`, which must not exist, and return its path.

    `source` is the name of a built-in scenario, a SOCSIM study's .sup file or, with `country`, a
    folder of the UN's tables.
    """
    target = Path(file)
    check_new(target)
    text = _text_of(source, target, country, burn_in_years, to_year)
    with new_file(target) as draft:
        draft.write_bytes(text.encode())
        _check_loads(draft, target)
    return target


def _text_of(
    source: str | Path,
    target: Path,
    country: str | int | None,
    burn_in_years: int,
    to_year: int | None,
) -> str:
    """Each kind of source becomes TOML here."""
    if country is not None:
        from des.countries.scenario_text import scenario_text

        return scenario_text(Path(source), str(country), burn_in_years, to_year)
    if burn_in_years or to_year is not None:
        raise InputError("a burn-in or a last year can be given only for a country.")

    from des.scenario.loading import built_in, is_sup

    if is_sup(Path(source)):
        return _study_text(Path(source).expanduser(), target.parent)
    name, known = str(source), built_in()
    if name not in known:
        hint = " For a folder of the UN's tables, give a country too." * Path(name).is_dir()
        raise InputError(f"no built-in scenario is named '{name}'. {suggest(name, known)}{hint}")
    return known[name].read_bytes().decode()


def _study_text(path: Path, folder: Path) -> str:
    from des.scenario.sup.translation import translate
    from des.study.toml_text import toml_document

    settings = translate(path)
    people, home = Path(settings["founders"]["population"]).resolve(), folder.resolve()
    named = people.relative_to(home) if people.is_relative_to(home) else people
    return f"{_STUDY_NOTE}\n{toml_document(settings | {'founders': {'population': str(named)}})}"


def _check_loads(draft: Path, target: Path) -> None:
    from des.scenario.loading import load

    with warnings.catch_warnings():
        # Those about the source's own files were given as they were read.
        warnings.simplefilter("ignore", InputWarning)
        try:
            load(draft)
        except InputError as error:
            problem = str(error).removeprefix(f"{draft}: ")
            raise InputError(f"{target} is not written, as it would not run: {problem}") from None
