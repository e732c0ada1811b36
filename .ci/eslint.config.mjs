// ./run lint copies this beside the packages that it imports.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    languageOptions: { sourceType: "script", globals: { ...globals.browser, dash_clientside: "readonly", Plotly: "readonly" } },
    rules: {
      eqeqeq: ["error", "smart"],
      "max-len": ["error", 120],
      "no-implicit-globals": "error",
      "no-sequences": ["error", { allowInParentheses: false }],
      "no-underscore-dangle": "error",
      "no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
