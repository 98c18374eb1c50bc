"""Writes gallery.md and its thumbnails from what `glvsim reproduce` drew: python docs/make_gallery.py FOLDER"""

import sys
from pathlib import Path

import yaml
from PIL import Image

import glvsim

DOCS = Path(__file__).parent


def page():
    lines = [
        "# Gallery",
        "",
        "Every shipped config. `make gallery` writes this page. `glvsim configs NAME` prints one to start from.",
    ]
    lines += ["", "| Figure | Question and command |", "| --- | --- |"]
    for name, description in glvsim.configs().items():
        source = yaml.safe_load(glvsim.configs(name)).get("citation")
        question = description + "." * (description[-1] != "?") + f" After {source}." * bool(source)
        commands = f"`glvsim run {name}`<br>`glvsim plot outputs/{name}.h5`"
        lines.append(f"| ![{name}](gallery/{name}.png) | {question}<br><br>{commands} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    for old in (DOCS / "gallery").glob("*.png"):
        old.unlink()
    for name in glvsim.configs():
        image = Image.open(Path(sys.argv[1]) / f"{name}.png").convert("RGB")
        image.thumbnail((480, 360))
        image.quantize(64).save(DOCS / "gallery" / f"{name}.png", optimize=True)
    (DOCS / "gallery.md").write_text(page())
