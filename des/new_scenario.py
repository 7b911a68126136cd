"""Writing a scenario file to edit."""

import warnings
from pathlib import Path

from des.errors import InputError, InputWarning, suggest
from des.files.atomic import check_new, new_file


def init(
    source: str | Path,
    file: str | Path,
    country: str | int | None = None,
    burn_in_years: int = 0,
    to_year: int | None = None,
) -> Path:
    """Write a commented scenario to `file`, which must not exist, and return its path.

    `source` is the name of a built-in scenario or, with `country`, a folder of the UN's tables.
    """
    target = Path(file)
    check_new(target)
    text = _text_of(source, country, burn_in_years, to_year)
    with new_file(target) as draft:
        draft.write_bytes(text.encode())
        _check_loads(draft, target)
    return target


def _text_of(
    source: str | Path, country: str | int | None, burn_in_years: int, to_year: int | None
) -> str:
    """Each kind of source becomes TOML here."""
    if country is not None:
        from des.countries.scenario_text import scenario_text

        return scenario_text(Path(source), str(country), burn_in_years, to_year)
    if burn_in_years or to_year is not None:
        raise InputError("a burn-in or a last year can be given only for a country.")

    from des.scenario.loading import built_in

    name, known = str(source), built_in()
    if name not in known:
        hint = " For a folder of the UN's tables, give a country too." * Path(name).is_dir()
        raise InputError(f"no built-in scenario is named '{name}'. {suggest(name, known)}{hint}")
    return known[name].read_bytes().decode()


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
