"""Does what a message advises, exactly as it is printed."""

import re
import tomllib

_TEXT = r'"(?:[^"\\]|\\.)*"'
_SETTING = re.compile(rf"(\w+) = (\{{(?:{_TEXT}|[^\"}}])*\}}|{_TEXT})(?=.*? under \[(\w+)\])")


def settings_in(message):
    """Each table and key that a message advises, with the first value that it offers, as TOML."""
    return {(table, key): value for key, value, table in _SETTING.findall(" ".join(message.split()))}


def keys_in(message):
    return tomllib.loads("\n".join(f"{key} = {value}" for (_, key), value in settings_in(message).items()))


def follow(case, message):
    """Paste a message's settings into a case file, each in place of any that it had."""
    text = case.read_text(encoding="utf-8")
    assert settings_in(message), message
    for (table, key), value in settings_in(message).items():
        text = re.sub(rf"(?m)^{key} *=.*\n", "", text).replace(
            f"[{table}]\n", f"[{table}]\n{key} = {value}\n"
        )
    case.write_text(text, encoding="utf-8")
