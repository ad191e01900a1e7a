"""Fails if the public Rust API or the C ABI has lost or changed an item of a release.

python3 scripts/api.py DOC            DOC is rustdoc's folder for the crate, from Rust 1.90
python3 scripts/api.py DOC --record   at a release: adds what is new to tests/data/releases/api.txt
"""

import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

RECORD = Path(__file__).parents[1] / "tests/data/releases/api.txt"
#: Rustdoc lists more automatic traits, but these are the ones that programs rely on.
AUTOMATIC = ("Send", "Sync", "Unpin")


def plain(markup: str) -> str:
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup.replace("<div", " <div"))).split())
    return re.sub(r",? ?([)}])", r"\1", text.replace("( ", "(")).rstrip(",")


def rust_items(folder: Path) -> Iterator[str]:
    for page in sorted(folder.rglob("*.*.html")):
        text = page.read_text().split('id="blanket-implementations"')[0]
        name = page.relative_to(folder).with_suffix("").as_posix()
        declared = re.search(r'<pre class="rust item-decl">(.*?)</pre>', text, re.S)
        # A private module's page only redirects.
        if not declared:
            continue
        whole = plain(declared[1])
        # A type that can grow is listed by its members, and any other as a whole.
        can_grow = "non_exhaustive" in whole or "private fields" in whole
        yield f"{name}: {'can grow' if can_grow else whole}"
        own, _, automatic = text.partition('id="synthetic-implementations"')
        members = r'<h[34] class="code-header">(.*?)</h[34]>|class="structfield section-header">(.*?)</span>'
        for item in (plain(header or field).lstrip("§") for header, field in re.findall(members, own, re.S)):
            if item.startswith(("pub ", "impl")) or "fn " not in item:
                # The names of arguments are no part of a signature.
                yield f"{name}: " + re.sub(r"(?<=[( ])(mut )?[a-z_0-9]+: ", "", item)
        for trait in AUTOMATIC:
            if re.search(rf"impl(<.*?>)? {trait} for", plain(automatic)):
                yield f"{name}: {trait}"


def c_items(header: Path) -> Iterator[str]:
    text = re.sub(r'/\*.*?\*/|(?m:^#.*?$|^extern "C" \{$|^\}  //.*?$)', "", header.read_text(), flags=re.S)
    for item in re.findall(r"[^;{]*(?:\{[^}]*\}[^;]*)?;", text):
        whole = " ".join(item.split())
        if whole.startswith("typedef enum"):
            yield from (f"C: {constant}" for constant in re.findall(r"\w+ = \d+", whole))
        elif "{ size_t size;" in whole:
            # A struct that carries its size may grow at its end.
            fields = whole[whole.index("{") + 1 : whole.index("}")].split(";")[:-1]
            yield from (f"C: {whole.split()[-1]} field {nth}:{field}" for nth, field in enumerate(fields))
        else:
            yield "C: " + re.sub(r"(?<=[ *])\w+(?=[,)])", "", whole)


def main(folder: str, *flags: str) -> None:
    current = {*rust_items(Path(folder)), *c_items(Path("bindings/c/include/parshape.h"))}
    released = set(RECORD.read_text().splitlines())
    if lost := sorted(released - current):
        sys.exit("These items of a release are gone or have changed:\n" + "\n".join(lost))
    if "--record" in flags:
        RECORD.write_text("\n".join(sorted(current)) + "\n")
    print(f"all {len(released)} released items are there, and {len(current - released)} new ones")


if __name__ == "__main__":
    main(*sys.argv[1:])
