"""The likeliest meaning of each column that is not known, as one line to paste into a case."""

from collections.abc import Mapping

from psc220.case.arrays.conventions import toml_text


def columns_to_paste(stated: Mapping[str, str], suggested: Mapping[str, str]) -> str:
    """The whole `columns` key, with what the case states already and what is suggested, and where it goes."""
    pairs = (f"{toml_text(name)} = {toml_text(meaning)}" for name, meaning in {**stated, **suggested}.items())
    return f"columns = {{ {', '.join(pairs)} }} under [periods]"
