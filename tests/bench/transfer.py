#!/usr/bin/env python3
"""How templates that are baked from plain shapes do in four other solvers, at 60 Hz.

All is measured in the frames that the hosts write, and owes nothing to Spillway's reports, which are only
checked against it. The force box is the best of a few that are tried in the host itself.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import product
from transfer_hosts import RADII, SPACING, Host, run
from transfer_shots import DT, PRESET_SCENE, SHOTS, Shot, Splash, save_ring

ROUNDS = 4
SPLASHES = [
    Splash(),
    Splash(0.3, 4.5, 0.5, 24, 12, move=(0.25, 0.35)),
    Splash(0.4, 3, 0.8, 30, move=(-0.4, 0.1)),
]


@dataclass
class Result:
    values: list[float]
    # The range that `verify` printed, and the host's results that it speaks of.
    expected: list[float]
    checked: list[float]
    box: float
    # For a splash, how many particles the fitted template moves, and how many the box does.
    moved: tuple[float, float] = (np.nan, np.nan)

    def hits(self) -> list[bool]:
        return [self.expected[0] <= value <= self.expected[1] for value in self.checked]


def for_host(scene: str, host: Host) -> str:
    return scene.replace("[simulation]", f"[simulation]\n{host.preset}")


def verified(scene: Path) -> product.Report:
    report: product.Report = product.reported("verify", scene, "--template", scene.with_suffix(".spw"))[
        "windows"
    ][0]
    return report


def measure_shot(shot: Shot, host: Host, folder: Path, with_box: bool) -> Result:
    save_ring(folder / "ring.png")
    scene = product.write(folder, for_host(shot.scene, host), shot.name.replace(" ", "_"))
    product.bake(scene)
    template = scene.with_suffix(".spw")
    shares = [
        shot.share(host.play(shot.scene, folder, template, aim=aim, every=shot.every), aim)
        for aim in shot.aims
    ]
    # A box is tuned anew for each place of the cup, or for the middle of its way.
    tried = (
        [
            shot.share(host.play(shot.scene, folder, aim=aim, force=box, every=shot.every), aim)
            for box in shot.boxes(aim(1.5)[0])
        ]
        for aim in shot.aims
    )
    box = min(map(max, tried)) if with_box else np.nan
    # For a pathline, `verify` speaks of a distance and not of a share.
    expected = verified(scene).get("expected_share")
    return Result([min(shares)], expected or [], shares if expected else [], box)


def measure_splash(splash: Splash, host: Host, folder: Path, with_box: bool, rounds: int = ROUNDS) -> Result:
    """The values are the error left with the host's own radius, after fitting, and after calibration."""
    baseline = host.play(splash.liquid(), folder)

    def baked(liquid: Path) -> tuple[str, Path]:
        ours = product.frame_after(liquid, splash.step)["position"][:, :2]
        text = liquid.read_text() + splash.edit(ours.astype(float))
        scene = product.write(folder, text, f"{liquid.stem}_edit")
        product.bake(scene)
        return text, scene

    def replay(text: str, template: Path) -> tuple[float, Path]:
        frames = host.play(splash.liquid(), folder, template, every=splash.step)
        return splash.error_left(text, baseline, frames), frames / f"frame_{splash.step}.csv"

    guess = product.write(
        folder, splash.liquid().replace(f"= {SPACING / 2}", f"= {RADII[host.name]}"), "guess"
    )
    text, scene = baked(guess)
    unfitted = replay(text, scene.with_suffix(".spw"))[0]
    product.run("fit", guess, baseline, "-o", folder / "fitted.toml")
    text, scene = baked(folder / "fitted.toml")
    template = scene.with_suffix(".spw")
    errors = [replay(text, template)]
    for number in range(1, rounds + 1):
        frames = [
            "--frame",
            f"{splash.step}={errors[-1][1]}",
            "--baseline",
            f"{splash.step}={baseline}/frame_{splash.step}.csv",
        ]
        output = folder / f"round{number}.spw"
        product.run("calibrate", scene, "--template", template, *frames, "-o", output, "--no-cache")
        errors.append(replay(text, template := output))
    print(f"  rounds: {', '.join(f'{error:.2f}' for error, _ in errors)}", file=sys.stderr)
    boxes = splash.boxes(text) if with_box else []
    boxed = [host.play(splash.liquid(), folder, force=box, every=splash.step) for box in boxes]
    tried = [(splash.error_left(text, baseline, frames), splash.moved(baseline, frames)) for frames in boxed]
    box, moved = min(tried, default=(np.nan, np.nan))
    values = [unfitted, errors[0][0], min(error for error, _ in errors)]
    return Result(
        values,
        verified(scene)["expected"],
        [errors[0][0]],
        box,
        (splash.moved(baseline, errors[0][1].parent), moved),
    )


def fit_preset(host: Host, folder: Path) -> None:
    scene = product.write(
        folder, PRESET_SCENE.replace("[simulation]", "[simulation]\nsubsteps = 3"), "preset"
    )
    print(host.name, product.run("fit", scene, host.play(PRESET_SCENE, folder, every=4), "--runs", 400))
    print(f"max_speed is {SPACING / 2 * 3 / DT} times the radii in a substep")


def unpacked_sdk(folder: Path) -> tuple[Path, Path]:
    run("bash", product.ROOT / "ffi/build-sdk")
    (archive,) = (product.ROOT / "target/ffi").glob("spillway-sdk-*.zip")
    shutil.unpack_archive(archive, folder)
    sdk, options = folder / archive.stem, ["--no-deps", "--no-build-isolation", "--target", folder / "site"]
    run(sys.executable, "-m", "pip", "install", *options, sdk / "share/spillway/python")
    return sdk, folder / "site"


def print_tables(results: dict[str, dict[str, list[Result]]]) -> None:
    def cell(values: list[float], form: str) -> str:
        """A splash has no error left if its selection misses the host's liquid altogether."""
        found = [value for value in values if not np.isnan(value)]
        if not found:
            return "-"
        spread = f" ({min(found):{form}} to {max(found):{form}})" if len(found) > 1 else ""
        return f"{np.median(found):{form}}{spread}" + (", one missed" if len(found) < len(values) else "")

    splash_rows: list[tuple[str, Callable[[Result], float], str]] = [
        ("Error left, with only the host's radius", lambda result: result.values[0], ".2f"),
        ("After `fit`", lambda result: result.values[1], ".2f"),
        ("After `calibrate`", lambda result: result.values[2], ".2f"),
        ("With a force box", lambda result: result.box, ".2f"),
        ("Particles moved by the template", lambda result: result.moved[0], ".0f"),
        ("By the box", lambda result: result.moved[1], ".0f"),
    ]
    rows: list[list[object]] = []
    for shot in next(iter(results.values())):
        by_host = [own[shot] for own in results.values()]
        if shot == "splash":
            for label, value, form in splash_rows:
                rows.append([label, *(cell(list(map(value, own)), form) for own in by_host)])
        else:
            pairs = ((cell(own[0].values, ".0%"), cell([own[0].box], ".0%")) for own in by_host)
            rows.append([shot.capitalize(), *map("; ".join, pairs)])
    hits = [
        [hit for own in shots.values() for result in own for hit in result.hits()]
        for shots in results.values()
    ]
    rows.append(["Within `verify`'s range", *(f"{sum(own)} of {len(own)}" for own in hits)])
    print(product.table(["Shot: template; force box", *results], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", choices=RADII, action="append", help="default: all")
    parser.add_argument(
        "--shot", choices=[*(shot.name for shot in SHOTS), "splash"], action="append", help="default: all"
    )
    parser.add_argument(
        "--no-box", action="store_true", help="try no force boxes, which take most of the time"
    )
    parser.add_argument("--fit-presets", action="store_true", help="fit each host's preset instead")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave scenes, templates and frames here")
    options = parser.parse_args()
    results: dict[str, dict[str, list[Result]]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        sdk = unpacked_sdk(Path(scratch))
        for name in options.host or RADII:
            host, folder = Host.build(name, *sdk), Path(options.keep or scratch) / name
            folder.mkdir(parents=True, exist_ok=True)
            if options.fit_presets:
                fit_preset(host, folder)
                continue
            own = results[name] = {}
            for shot in SHOTS:
                if shot.name in (options.shot or [shot.name]):
                    own[shot.name] = [measure_shot(shot, host, folder, not options.no_box)]
                    print(name, shot.name, own[shot.name], file=sys.stderr)
            if "splash" in (options.shot or ["splash"]):
                own["splash"] = [
                    measure_splash(splash, host, folder, not options.no_box) for splash in SPLASHES
                ]
                print(name, own["splash"], file=sys.stderr)
    if results:
        print_tables(results)


if __name__ == "__main__":
    main()
