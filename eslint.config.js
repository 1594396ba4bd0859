import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const LAYERS = ["planner", "hcl", "gitlab", "informers", "src", "test", "charts"];

/** Confines a folder to the other folders and the packages that it may import. */
function layer(folder, { folders = [], packages }) {
  const forbidden = LAYERS.filter((name) => name !== folder && !folders.includes(name));
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: `See the layout in docs/architecture.md.` },
  ];
  if (packages) {
    const allowed = ["\\.", ...packages].join("|");
    patterns.push({ regex: `^(?!${allowed})`, message: `${folder}/ may not use this package.` });
  }
  return { files: [`${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

export default defineConfig(
  { ignores: ["dist/", ".stryker/"] },
  js.configs.recommended,
  { files: ["*.cjs"], languageOptions: { sourceType: "commonjs" } },
  { files: ["test/**", "charts/**", "*.ts"], extends: [tseslint.configs.recommended] },
  {
    files: ["{planner,hcl,gitlab,informers,src}/**/*.ts"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layer("planner", { packages: ["node:module", "@marcbachmann/cel-js", "re2js"] }),
  layer("hcl", {
    packages: ["node:", "tree-sitter", "@tree-sitter-grammars/", "jsonc-parser", "yaml", "diff", "ignore"],
  }),
  layer("gitlab", { packages: ["node:", "@gitbeaker/", "re2js", "undici", "yaml", "zod"] }),
  layer("informers", { folders: ["planner"], packages: ["node:", "@kubernetes/client-node", "yaml", "zod"] }),
  layer("src", { folders: ["planner", "hcl", "gitlab", "informers"] }),
  {
    files: ["src/**", "planner/**", "gitlab/index.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ...[
          "Identifier[name=/^(iid|GitLabError|GitLabClient|MergeRequest|Pipeline|TriggerJob|CommitStatus|Push)$/]",
          "ImportDeclaration[source.value=/^@gitbeaker/]",
        ].map((selector) => ({
          selector,
          message: "GitLab's own notions stay in gitlab/. See docs/architecture.md.",
        })),
      ],
    },
  },
  {
    files: ["planner/**"],
    rules: {
      "no-restricted-globals": ["error", "Date", "performance", "process", "setTimeout", "fetch"],
      "no-restricted-properties": ["error", { object: "Math", property: "random" }],
    },
  },
);
