import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

const FLAGS = ["--enable-unsafe-webgpu", "--enable-unsafe-swiftshader", "--disable-background-networking"];

/** Headless, with WebGL and WebGPU in software. */
export function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" });
  return chromium.launch({ executablePath: executablePath.trim(), args: FLAGS });
}
