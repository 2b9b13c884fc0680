"""Bakes the gallery, and writes the table and the pictures of docs/gallery.md."""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

import product

GALLERY = product.ROOT / "examples/gallery"
PAGE = product.ROOT / "docs/gallery.md"
# Each scene, and how many times larger its particles are in the reduced version that CI bakes.
SCENES = {
    "../splash_2d": 1,
    "pathline_2d": 1,
    "rim": 1,
    "images": 1,
    "letters": 1.4,
    "martini": 2.5,
    "crown": 2.5,
    "pouring_large": 3,
    "million": 3.3,
}
HEADER = [
    "Scene",
    "Particles",
    "Bake",
    "Peak memory",
    "Template",
    "Edit",
    "In window",
    "Nodes",
    "Steps",
    "Gradient",
    "Evaluations",
    "Result",
]


def write_scene(folder: Path, name: str, reduced: bool) -> Path:
    for asset in [*GALLERY.glob("*.png"), *GALLERY.glob("*.obj")]:
        shutil.copy(asset, folder)
    factor = SCENES[name] if reduced else 1
    text = (GALLERY / f"{name}.toml").read_text()
    text = re.sub(
        r"particle_radius = ([\d.]+)", lambda old: f"particle_radius = {float(old[1]) * factor}", text
    )
    return product.write(folder, text, Path(name).name)


def shortfalls(window: product.Report) -> list[str]:
    """The edits that miss the gallery's marks."""

    def falls_short(edit: product.Report) -> bool:
        if "overlap" in edit:
            return bool(edit["overlap"] < 0.8)
        return bool(
            edit["error_after"] > (0.05 if edit["kind"] == "keep_out" else 0.2) * edit["error_before"]
        )

    return [f"{edit['kind']}: {result(edit)}" for edit in window["edits"] if falls_short(edit)]


def result(edit: product.Report) -> str:
    if "overlap" in edit:
        return f"overlap {edit['overlap']:.2f}"
    if edit["kind"] == "keep_out":
        return f"{edit['error_after']:.0f} of {edit['error_before']:.0f} spill"
    return f"error left {edit['error_after'] / edit['error_before']:.2f}"


def rows_of(name: str, report: product.Report, megabytes: int) -> list[list[object]]:
    scene: list[object] = [
        f"`{name}`",
        f"{report['particles']:,}",
        f"{report['seconds']:.1f} s",
        f"{megabytes} MB",
        f"{report['template_bytes']:,} B",
    ]
    return [
        [
            *(scene if index == 0 else [""] * len(scene)),
            ", ".join(edit["kind"] for edit in window["edits"]),
            f"{window['particles']:,}",
            window["nodes"],
            window["steps"],
            f"{1000 * window['seconds_per_gradient']:.0f} ms",
            window["evaluations"],
            ", ".join(map(result, window["edits"])),
        ]
        for index, window in enumerate(report["windows"])
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scenes", nargs="*", default=list(SCENES), help="by default all, and only then is the page written"
    )
    parser.add_argument("--reduced", action="store_true")
    parser.add_argument("--backend", default="cpu")
    args = parser.parse_args()
    is_whole = args.scenes == list(SCENES) and not args.reduced
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for name in args.scenes:
            scene = write_scene(Path(folder), name, args.reduced)
            report, megabytes = product.bake_measured(scene, "--backend", args.backend)
            rows += rows_of(scene.stem, report, megabytes)
            print(scene.stem, [shortfalls(window) or "ok" for window in report["windows"]], flush=True)
            if not args.reduced:
                shutil.copy(scene.with_suffix(".keyframe.png"), PAGE.parent / f"images/{scene.stem}.png")
    table = product.table(HEADER, rows)
    print(table)
    if is_whole:
        PAGE.write_text(
            re.sub(
                r"\| Scene \|.*?\|\n\n", lambda _: table + "\n\n", PAGE.read_text(), count=1, flags=re.DOTALL
            )
        )


if __name__ == "__main__":
    main()
