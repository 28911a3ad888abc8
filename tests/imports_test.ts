import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The folders that each folder may import from, besides itself. */
const MAY_IMPORT = { cli: ["core", "loaders", "fdt"], core: ["loaders", "fdt"], loaders: [], fdt: [], assembly: [] };

/** Each source file of a folder, without the comments that have lines of their own, where the examples are. */
function sources(folder: string) {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" });
  const paths = names.filter((name) => name.endsWith(".ts")).map((name) => join(folder, name));
  assert.notEqual(paths.length, 0);
  return paths.map((path) => ({
    path,
    code: Deno.readTextFileSync(join(ROOT, path)).replace(/^\s*(\/\*[^]*?\*\/|\/\/.*)/gm, ""),
  }));
}

function importsOf(code: string) {
  return [...code.matchAll(/(?:\bfrom |^import |\bimport\()"([^"\s]+)"/gm)].map(([, specifier]) => specifier);
}

for (const [folder, others] of Object.entries(MAY_IMPORT)) {
  Deno.test(`${folder} imports only from ${[folder, ...others].join(", ")}`, () => {
    const allowed = [folder, ...others];
    const strays = sources(folder).flatMap(({ path, code }) =>
      importsOf(code).filter((specifier) =>
        specifier.startsWith(".")
          ? !allowed.includes(join(dirname(path), specifier).split(sep)[0])
          : !(folder === "cli" && specifier.startsWith("node:"))
      ).map((specifier) => `${path} imports ${specifier}`)
    );
    assert.deepEqual(strays, []);
  });
}

Deno.test("the library names neither Deno's globals nor Node's", () => {
  const naming = ["core", "loaders", "fdt"].flatMap(sources).filter(({ code }) =>
    /\bDeno\b|\b(process|Buffer)\.\w/.test(code)
  );
  assert.deepEqual(naming.map(({ path }) => path), []);
});
