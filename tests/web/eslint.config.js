import js from "@eslint/js";
import globals from "globals";

// Paths are from the repository's root, where `run` starts eslint.
export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
