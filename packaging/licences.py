"""Check that every dependency may be shipped with glidepath, or print the notices that a binary must carry."""

import argparse
import collections
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
TARGETS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"]
# Where a crate offers a choice, the earliest is taken. Each asks for its notice, and MPL-2.0 for a way to the source.
ALLOWED = [
    "Apache-2.0",
    "MIT",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "ISC",
    "Zlib",
    "Unicode-3.0",
    "CDLA-Permissive-2.0",
    "MPL-2.0",
]
# Neither source code, nor the text of a choice that is never taken.
NOTICE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice)(?!.*gpl|.*\.(rs|py|toml|json|html)$)", re.IGNORECASE)
UNBUILT_FOLDERS = {"tests", "benches", "examples"}
INTRODUCTION = """\
glidepath is copyright The glidepath contributors, and licensed under MIT or Apache-2.0, as you choose.
Both texts are in /usr/share/glidepath.

It is built with the Rust standard library, copyright The Rust Project Developers, under Apache-2.0, and from the
unmodified crates below. Each is listed with the licence that it is used under, and the address of its source code.
That is also where to get the source of those under MPL-2.0. Their notices follow the list.
"""


@dataclass(frozen=True, order=True)
class Crate:
    name: str
    version: str
    offered: str
    authors: str
    folder: Path
    source: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def choose(expression: str) -> list[str] | None:
    """The allowed licences that satisfy an SPDX expression. None if none do, or if it cannot be read."""
    words = re.findall(r"[()]|[^\s()]+(?: WITH [^\s()]+)?", expression.replace("/", " OR ")) + ["end"]

    def take(word: str) -> bool:
        return words[0] == word and bool(words.pop(0))

    def one() -> list[str] | None:
        if take("("):
            inner = any_of()
            if not take(")"):
                raise ValueError
            return inner
        if words[0] in ("end", ")", "AND", "OR"):
            raise ValueError
        word = words.pop(0)
        return [word] if word in ALLOWED else None

    def all_of() -> list[str] | None:
        parts = [one()]
        while take("AND"):
            parts.append(one())
        return None if None in parts else [licence for part in parts for licence in part or []]

    def any_of() -> list[str] | None:
        options = [all_of()]
        while take("OR"):
            options.append(all_of())
        return min(filter(None, options), key=lambda option: max(map(ALLOWED.index, option)), default=None)

    try:
        chosen = any_of()
    except ValueError:
        return None
    return chosen if words == ["end"] else None


def crates(targets: list[str], flags: list[str]) -> list[Crate]:
    """What the program is built from, with build scripts and macros, and without what only tests use."""
    command = ["cargo", "metadata", "--locked", "--format-version=1", *flags]
    command += [f"--filter-platform={target}" for target in targets]
    ran = subprocess.run(command, cwd=REPOSITORY, stdout=subprocess.PIPE, check=False)
    if ran.returncode:
        sys.exit(2)
    metadata = json.loads(ran.stdout)
    needs = {
        node["id"]: [dep["pkg"] for dep in node["deps"] if any(use["kind"] != "dev" for use in dep["dep_kinds"])]
        for node in metadata["resolve"]["nodes"]
    }
    ours = set(metadata["workspace_members"])
    reached, waiting = set(ours), list(ours)
    while waiting:
        new = set(needs[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return sorted(
        Crate(
            it["name"],
            it["version"],
            it["license"] or "",
            ", ".join(it["authors"]) or f"the authors of {it['name']}",
            Path(it["manifest_path"]).parent,
            it["source"] or "",
        )
        for it in metadata["packages"]
        if it["id"] in reached and it["id"] not in ours
    )


def notices(crate: Crate) -> list[str]:
    """Its own files, with those of code that it bundles. With none of its own, its licence's standard text."""
    paths = [
        path
        for path in sorted(crate.folder.rglob("*"))
        if any(map(NOTICE_FILE.match, path.relative_to(crate.folder).parts[-2:]))
        and not UNBUILT_FOLDERS.intersection(path.relative_to(crate.folder).parts)
        and path.is_file()
    ]
    texts = [path.read_text("utf-8", "replace") for path in paths]
    if any(NOTICE_FILE.match(path.relative_to(crate.folder).parts[0]) for path in paths):
        return texts
    mit = (REPOSITORY / "LICENSE-MIT").read_text("utf-8")
    standard = {
        "Apache-2.0": (REPOSITORY / "LICENSE-APACHE").read_text("utf-8"),
        "MIT": f"Copyright (c) {crate.authors}\n\n{mit[mit.index('Permission is') :]}",
    }
    chosen = choose(crate.offered) or []
    return texts + [standard[licence] for licence in chosen] if standard.keys() >= set(chosen) else []


def problem(crate: Crate) -> str | None:
    if not choose(crate.offered):
        return (
            f"its licence, {crate.offered or 'unstated'}, is not allowed; replace it, or read it and add it to ALLOWED"
        )
    if not crate.source.startswith("registry+"):
        return "it is not a published crate, so the notices cannot say where its source is; use a release"
    return None if notices(crate) else "it has no licence file, and we have no text for it; add one to notices()"


def used_under(crate: Crate) -> str:
    return " AND ".join(choose(crate.offered) or [])


def document(shipped: list[Crate]) -> str:
    parts = [INTRODUCTION]
    parts += [f"{it}: {used_under(it)}; https://crates.io/crates/{it.name}/{it.version}" for it in shipped]
    # Texts that differ only in their spacing are printed once.
    holders: dict[str, tuple[str, dict[str, None]]] = {}
    for crate in shipped:
        for text in notices(crate):
            holders.setdefault(" ".join(text.split()), (text, {}))[1][str(crate)] = None
    parts += [f"\n{'=' * 80}\nFor {', '.join(names)}:\n\n{text.rstrip()}" for text, names in holders.values()]
    return "\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notices", choices=TARGETS, help="print the notices for this target's package")
    target = parser.parse_args().notices
    found = crates([target], []) if target else crates(TARGETS, ["--all-features"])
    if problems := [f"{crate}: {text}" for crate in found if (text := problem(crate))]:
        sys.exit("\n".join(problems))
    if target:
        sys.stdout.buffer.write(document(found).encode())
        return
    for licence, count in collections.Counter(map(used_under, found)).most_common():
        print(f"{count:4}  {licence}")
    print(f"{len(found):4}  crates, all allowed")


if __name__ == "__main__":
    main()
