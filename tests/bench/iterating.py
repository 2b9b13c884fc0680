"""What an artist waits for after a small change to an edit, beside the first bake of the same scene."""

import json
import os
import tempfile
from pathlib import Path

import product
import timing

CROWN = product.example("gallery/crown")
CROWN_CHANGE = ("[-0.03, 0.1, 0]", "[-0.04, 0.09, 0]")
# Each scene, and the change. The larger crown has the same splash and window in a pool of ten times the area.
SCENES = {
    "splash_2d": (product.example("splash_2d"), ("[-0.07, 0.06]", "[-0.06, 0.075]")),
    "crown": (CROWN, CROWN_CHANGE),
    "crown_x10": (CROWN.replace("1.81]", "5.81]").replace("1.8,", "5.8,"), CROWN_CHANGE),
}


def iterate(text: str, change: tuple[str, str]) -> list[tuple[float, product.Report]]:
    """The whole command's seconds and its report: from an empty cache, as a draft, and in full again."""
    if change[0] not in text:
        raise ValueError(f"the scene no longer has {change[0]}")
    taken = []
    with tempfile.TemporaryDirectory() as name:
        folder, changed = Path(name), text.replace(*change)
        for version, options in [(text, []), (changed, ["--draft"]), (changed, [])]:
            command = ["bake", product.write(folder, version), "--backend", "cpu", "--no-preview", *options]
            cache, began = os.environ | {"SPILLWAY_CACHE": str(folder / "cache")}, timing.seconds_so_far()
            product.attempt(*command, "--report", "report.json", cwd=folder, env=cache).check_returncode()
            taken.append((timing.seconds_so_far() - began, json.loads((folder / "report.json").read_text())))
    return taken


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        options = timing.start(__doc__, list(SCENES), Path(name))
        rounds = [[iterate(*SCENES[name]) for name in options.only] for _ in range(options.rounds)]
    rows: list[list[object]] = []
    drafts = {}
    for name, *own in zip(options.only, *rounds, strict=True):
        first, draft, second = ([one[part][0] for one in own] for part in range(3))
        reports, drafts[name] = [report for _, report in own[0]], draft
        windows = [report["windows"][0] for report in reports]
        rows.append(
            [
                f"`{name}`, {reports[0]['particles']:,} particles",
                *(timing.spread(seconds, " s") for seconds in (first, second, draft)),
                timing.ratios(draft, first),
                f"{reports[2]['whole_scene_steps'] / windows[2]['steps']:.1f}; {reports[1]['whole_scene_steps']}",
                "; ".join(f"{window['evaluations']} to {window['error_left']:.2f}" for window in windows),
            ]
        )
    header = ["Scene", "First bake", "Second", "Draft", "Draft over first", "Whole-scene runs: second; draft"]
    print(product.table([*header, "Evaluations: first; draft; second"], rows))
    if {"crown", "crown_x10"} <= drafts.keys():
        print(
            f"\nThe larger crown's draft over the other's: {timing.ratios(drafts['crown_x10'], drafts['crown'])}"
        )


if __name__ == "__main__":
    main()
