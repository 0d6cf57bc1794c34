"""Reading a source into a network."""

from pathlib import Path

from sparepath.formats.assemble import Reading, assemble
from sparepath.formats.columns import table_named
from sparepath.formats.delimited import parse_delimited
from sparepath.formats.files import decode, read_bytes
from sparepath.formats.node_link import read_topohub
from sparepath.formats.options import ReadOptions
from sparepath.formats.tables import read_table

__all__ = ["Reading", "read_source"]


def read_source(source: str | Path) -> Reading:
    options = ReadOptions()
    if str(source).startswith("topohub:"):
        return assemble([read_topohub(str(source).removeprefix("topohub:"), options)])
    drafts = []
    for path in sorted(Path(source).glob("*.csv")) if Path(source).is_dir() else [Path(source)]:
        text, _ = decode(read_bytes(path), str(path), None)
        drafts.append(
            read_table(parse_delimited(text, str(path), {}), table_named(path.stem) or "spans", options)
        )
    return assemble(drafts)
