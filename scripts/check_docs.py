"""Checks the fenced blocks and the relative links of Markdown files.

docs/development/testing.md has the rules.

Usage: check_docs.py PREFIX RUST_RELEASE_FOLDER FILE...
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
EXCERPT = re.compile(r"<!-- excerpt: (\S+) -->\s*\Z")
LINK = re.compile(r"\]\((?![a-z]+:)([^)#\s]*)#?([^)\s]*)\)")
HEADING = re.compile(r"^#+ (.*)$", re.MULTILINE)
SOURCES = {
    "c": "main.c",
    "cpp": "main.cpp",
    "fortran": "main.f90",
    "python": "main.py",
    "rust": "main.rs",
}
UNCHECKED = {"text", "sh", "cmake", "toml", "json", "mermaid"}
TIMEOUT_SECONDS = 300


class DocsError(Exception):
    """What is wrong with a block."""


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    text: str
    excerpt_of: str | None


@dataclass(frozen=True)
class Installation:
    prefix: Path
    rust_release: Path


def blocks(page: str) -> Iterator[Block]:
    for match in FENCE.finditer(page):
        before = page[: match.start()]
        indent, language, body = match.groups()
        text = "".join(
            line.removeprefix(indent) for line in body.splitlines(keepends=True)
        )
        excerpt = EXCERPT.search(before)
        yield Block(
            before.count("\n") + 1, language, text, excerpt[1] if excerpt else None
        )


def check_excerpt(text: str, path: str) -> None:
    if not (ROOT / path).is_file():
        raise DocsError(f"there is no file {path}")
    # Each search uses the iterator up to its match, so the lines must come in order.
    remaining = (line.strip() for line in (ROOT / path).read_text().splitlines())
    for line in filter(None, map(str.strip, text.splitlines())):
        if line not in remaining:
            raise DocsError(
                f"{path} lacks this line, or has it in another order: {line}"
            )


def execute(
    command: list[str], folder: Path, installed: Installation
) -> subprocess.CompletedProcess[str]:
    path = f"{installed.prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=TIMEOUT_SECONDS,
        check=False,
    )


def compile_command(language: str, installed: Installation) -> list[str]:
    include, lib, source = (
        installed.prefix / "include",
        installed.prefix / "lib",
        SOURCES[language],
    )
    if language == "rust":
        release = installed.rust_release
        crate = [
            "--extern",
            f"pdcert={release / 'libpdcert.rlib'}",
            "-L",
            str(release / "deps"),
        ]
        return ["rustc", "--edition=2024", "-Dwarnings", *crate, source]
    compiler = {
        "c": ["cc", "-std=c11", "-Wextra"],
        "cpp": ["c++", "-std=c++17", "-Wextra", "-isystem", "/usr/include/eigen3"],
        "fortran": ["gfortran", "-std=f2008", str(include / "pdcert.f90")],
    }[language]
    linking = [f"-L{lib}", f"-Wl,-rpath,{lib}", "-lpdcert", "-lm"]
    return [
        *compiler,
        "-Wall",
        "-Werror",
        f"-I{include}",
        source,
        "-o",
        "main",
        *linking,
    ]


def check_program(block: Block, installed: Installation) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = folder / SOURCES[block.language]
        source.write_text(block.text)
        if block.language == "python":
            steps = [([sys.executable, "-W", "error", str(source)], ROOT)]
        else:
            steps = [
                (compile_command(block.language, installed), folder),
                ([str(folder / "main")], ROOT),
            ]
        for command, place in steps:
            result = execute(command, place, installed)
            if result.returncode != 0:
                raise DocsError(
                    f"{shlex.join(command)} ended with {result.returncode}:\n{result.stdout}"
                )


def check_console(text: str, installed: Installation) -> None:
    before, *sessions = re.split(r"^\$ ", text, flags=re.MULTILINE)
    if before or not sessions:
        raise DocsError("a console block must begin with '$ '")
    for session in sessions:
        command, _, expected = session.partition("\n")
        if not re.search(r"(^|\| *)pdcert ", command):
            raise DocsError(f"a console block is for pdcert commands, not: {command}")
        output = execute(["bash", "-c", command], ROOT, installed).stdout
        pattern = ".*".join(map(re.escape, expected.strip().split("...")))
        if not re.fullmatch(pattern, output.strip()):
            raise DocsError(f"{command} prints:\n{output}")


def check_block(block: Block, installed: Installation) -> None:
    if block.excerpt_of:
        check_excerpt(block.text, block.excerpt_of)
    elif block.language in SOURCES:
        check_program(block, installed)
    elif block.language == "console":
        check_console(block.text, installed)
    elif block.language not in UNCHECKED:
        raise DocsError(
            f"the language '{block.language}' is unknown, so the block would go unchecked"
        )


def anchors(path: Path) -> set[str]:
    """The anchors that GitHub makes of a page's headings."""
    headings = HEADING.findall(FENCE.sub("", path.read_text()))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def faults(path: Path, installed: Installation) -> Iterator[str]:
    page = path.read_text()
    for block in blocks(page):
        try:
            check_block(block, installed)
        except DocsError as error:
            yield f"{path}:{block.line}: {error}"
    for target, anchor in LINK.findall(FENCE.sub("", page)):
        linked = path.parent / target if target else path
        if not linked.exists():
            yield f"{path}: the link to {target} is broken"
        elif anchor and linked.suffix == ".md" and anchor not in anchors(linked):
            yield f"{path}: {linked.name} has no heading for #{anchor}"


def main(arguments: list[str]) -> int:
    if len(arguments) < 3:
        sys.exit(__doc__)
    prefix, rust_release, *pages = map(Path, arguments)
    installed = Installation(prefix.resolve(), rust_release.resolve())
    found = [fault for page in pages for fault in faults(page, installed)]
    print(*found, f"{len(pages)} pages checked, {len(found)} faults", sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
