"""Bakes the directed shots, and writes their table and animations in docs/shots.md."""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

import product

PAGE = product.ROOT / "docs/shots.md"
SHOTS = ["logo", "floating_ball", "ring_3d", "whip", "helix", "parted_sea", "whirlpool", "steady_glass"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", nargs="*", default=SHOTS, help="by default all")
    with tempfile.TemporaryDirectory() as folder:
        examples = Path(shutil.copytree(product.ROOT / "examples", Path(folder) / "examples"))
        for name in parser.parse_args().shots:
            scene = examples / f"shots/{name}.toml"
            report, megabytes = product.bake_measured(scene, "--backend", "cpu")
            (window,) = report["windows"]
            worst = max(window["edits"], key=lambda edit: edit["miss"] / max(edit["tolerance"], 1e-9))
            cells = [
                f"{report['particles']:,}",
                window["steps"],
                f"{report['seconds']:.0f} s",
                f"{megabytes} MB",
            ]
            cells += [f"{report['template_bytes']:,} B", f"{worst['verdict']}: {worst['summary']}"]
            row = f"| `{name}` | " + " | ".join(map(str, cells)) + " |"
            print(row, *report["warnings"], flush=True)
            PAGE.write_text(re.sub(rf"\| `{name}` \|.*", row, PAGE.read_text()))
            shutil.copy(scene.with_suffix(".preview.gif"), PAGE.parent / f"images/{name}.gif")


if __name__ == "__main__":
    main()
