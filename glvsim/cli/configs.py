"""glvsim configs, and glvsim schema"""

from typing import Annotated

import typer

from glvsim.cli.text import facts
from glvsim.errors import InputError, suggest


def configs(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The config to print.")] = None) -> None:
    """List the shipped configs, or print one to start from."""
    import yaml

    from glvsim.experiment.catalogue import shipped_configs

    texts = {key: path.read_text(encoding="utf-8") for key, path in shipped_configs().items()}
    if name is None:
        print(facts({key: yaml.safe_load(text)["description"] for key, text in texts.items()}))
    elif (key := name.lower().removesuffix(".yaml")) in texts:
        print(texts[key], end="")
    else:
        raise InputError(f"{name}: not a shipped config. {suggest(name, texts)}")


def schema() -> None:
    """Print the JSON Schema of a config."""
    import json

    from glvsim.experiment.json_schema import config_schema

    print(json.dumps(config_schema(), indent=2))
