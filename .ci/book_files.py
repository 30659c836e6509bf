"""A preprocessor for mdBook, which adds to the book each file outside docs/ that a page links to.

Links are written for the repository. So that they work in the book too, such a file becomes a chapter under `repository/`:
Markdown as it is, any other as a listing, and a folder as a list of its files. mdBook runs this in the root of the project.
"""

import json
import posixpath
import re
import sys
from pathlib import Path
from typing import Any

Item = dict[str, Any]

# Code comes first, so that nothing in it is taken for a link.
CODE_OR_LINK = re.compile(r"^```.*?^```|`[^`]*`|\]\((?P<path>[^)#:]+)(?P<anchor>#[^)]*)?\)", re.DOTALL | re.MULTILINE)
LANGUAGES = {".rs": "rust", ".py": "python", ".cpp": "cpp", ".xml": "xml", ".graphml": "xml", ".toml": "toml"}


def place_in_book(file: str) -> str:
    if file.startswith("docs/"):
        return file.removeprefix("docs/")
    # Servers hide what starts with a dot, and mdBook takes a link with `.md` anywhere in it for one to a page.
    return "repository/" + file.removesuffix(".md").replace(".", "-") + ".md"


def relink(text: str, folder: str, place: str, linked: list[str]) -> str:
    """Turns the links of a text that lies in `folder` into those for `place`, and notes the files outside docs/."""

    def moved(match: re.Match[str]) -> str:
        if match["path"] is None:
            return match[0]
        file = posixpath.normpath(posixpath.join(folder, match["path"]))
        if file.startswith("..") or not Path(file).exists():
            sys.exit(f"{place} links to {file}, which is not in the project")
        if not file.startswith("docs/") and file not in linked:
            linked.append(file)
        return f"]({posixpath.relpath(place_in_book(file), posixpath.dirname(place) or '.')}{match['anchor'] or ''})"

    return CODE_OR_LINK.sub(moved, text)


def as_markdown(path: Path) -> str:
    if path.is_dir():
        inner = sorted(file.relative_to(path) for file in path.rglob("*") if file.is_file())
        names = [file.as_posix() for file in inner if not {"target", "runs", "__pycache__"} & set(file.parts)]
        return f"# {path.as_posix()}/\n\n" + "".join(f"- [{name}]({path.name}/{name})\n" for name in names)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    return f"# {path.as_posix()}\n\n`````{LANGUAGES.get(path.suffix, 'text')}\n{text.rstrip()}\n`````\n"


def relink_chapters(items: list[Any], linked: list[str]) -> None:
    for item in items:
        if isinstance(item, dict) and "Chapter" in item and (place := item["Chapter"]["path"]):
            chapter, place = item["Chapter"], place.replace("\\", "/")
            chapter["content"] = relink(chapter["content"], posixpath.dirname(f"docs/{place}"), place, linked)
            relink_chapters(chapter["sub_items"], linked)


def new_chapter(name: str, place: str, content: str, number: list[int]) -> Item:
    parents = ["Files"] if len(number) > 1 else []
    fields = {"name": name, "content": content, "number": number, "path": place, "source_path": place, "parent_names": parents}
    return {"Chapter": {**fields, "sub_items": []}}


def main() -> None:
    if sys.argv[1:2] == ["supports"]:
        return
    _, book = json.load(sys.stdin.buffer)
    linked: list[str] = []
    relink_chapters(book["items"], linked)
    # The list grows as its files link to others.
    texts = {file: relink(as_markdown(Path(file)), posixpath.dirname(file), place_in_book(file), linked) for file in linked}
    files = sorted(texts)
    listing = "# Files\n\nThe files of the repository that the manual links to.\n\n"
    listing += "".join(f"- [{file}]({place_in_book(file)})\n" for file in files)
    number = len(book["items"])
    parent = new_chapter("Files", "repository.md", listing, [number])
    parent["Chapter"]["sub_items"] = [
        new_chapter(file, place_in_book(file), texts[file], [number, at]) for at, file in enumerate(files, 1)
    ]
    book["items"].append(parent)
    json.dump(book, sys.stdout)


if __name__ == "__main__":
    main()
