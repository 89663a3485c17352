// .ci/lint.py chooses the files.
import js from "@eslint/js";
import globals from "globals";

const forNode = [".ci/**", "benchmarks/**", "tests/**", "tools/**"];

export default [
  js.configs.recommended,
  { ignores: ["patches/max/**"], languageOptions: { globals: { ...globals.browser, ...globals.audioWorklet } } },
  { files: forNode.map((folder) => `${folder}/*.{js,mjs,cjs}`), languageOptions: { globals: globals.node } },
];
