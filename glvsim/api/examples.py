"""The configs that ship with glvsim, and the schema of any config."""

from typing import Any

import yaml

from glvsim.config.shipped import shipped_configs
from glvsim.errors import InputError, suggest

__all__ = ["configs", "schema"]


def configs(name: str | None = None) -> dict[str, str] | str:
    """The description of each shipped config by its name or, given a name, that config's text."""
    texts = {key: path.read_text(encoding="utf-8") for key, path in shipped_configs().items()}
    if name is None:
        return {key: yaml.safe_load(text)["description"] for key, text in texts.items()}
    if (key := name.lower().removesuffix(".yaml")) not in texts:
        raise InputError(f"{name}: not a shipped config. {suggest(name, texts)}")
    return texts[key]


def schema() -> dict[str, Any]:
    """The JSON Schema of a config."""
    from glvsim.config.json_schema import config_schema

    return config_schema()
