"""What every benchmark script shares: a measured table, printed and saved for the docs."""

import os
import platform
import sys
from collections.abc import Sequence
from pathlib import Path

MEASURED = Path(__file__).resolve().parents[1] / "docs" / "measured"


def machine() -> str:
    """The processor, its cores and the Python version."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def publish(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table and write it to docs/measured/NAME.md with its command."""
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    command = " ".join([f"python benchmarks/{Path(sys.argv[0]).name}", *sys.argv[1:]])
    text = f"{table}\n\nMeasured by `{command}` on {machine()}.\n"
    MEASURED.mkdir(exist_ok=True)
    (MEASURED / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
