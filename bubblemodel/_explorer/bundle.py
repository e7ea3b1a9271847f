"""Join JavaScript modules into one script, so that using them needs no Node and no server."""

import re
from pathlib import Path

JS = Path(__file__).parent / "js"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(\.[^"]+)";', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)


def bundle(entry: Path | str) -> str:
    """Return ``entry``, a path from ``JS``, after what it imports, each in its own scope."""
    scopes: dict[Path, str] = {}

    def linked(path: Path) -> str:
        def link(found: re.Match) -> str:
            module = (path.parent / found[2]).resolve()
            if module not in scopes:
                source = linked(module)
                names = ", ".join(name for _, name in _EXPORT.findall(source))
                scopes[module] = _EXPORT.sub(r"\1", source) + f"return {{ {names} }};"
            return f"const {found[1]} = $module{list(scopes).index(module)};"

        return _IMPORT.sub(link, path.read_text(encoding="utf-8"))

    last = linked(JS / entry)
    earlier = (
        f"const $module{i} = (() => {{\n{s}\n}})();\n" for i, s in enumerate(scopes.values())
    )
    return "".join(earlier) + last


def styles(own: str) -> str:
    """Return the explorer's style sheets, and then the one of the place where it is shown."""
    sheets = ("picture/picture.css", "explorer.css", own)
    return "".join((JS / sheet).read_text(encoding="utf-8") for sheet in sheets)
