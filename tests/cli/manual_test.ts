import { deepEqual, equal, match } from "node:assert/strict";
import { optionsByName } from "../../core/args/options.ts";
import { parse } from "./support.ts";

const read = (path: string) => Deno.readTextFileSync(new URL(`../../${path}`, import.meta.url));
const names = (usages: string[]) => usages.flatMap((usage) => usage.match(/(?<=^|[ `])-[\w=-]+/g) ?? []).sort();

Deno.test("-help and the command-line page list the same options, which are all that there are", () => {
  const help = parse("-help").information!;
  const inHelp = names(help.match(/^-.*?(?= {2}|$)/gm)!);
  deepEqual(names(read("docs/command-line.md").match(/(?<=^\| )`-[^|]*/gm)!), inHelp);
  deepEqual([...optionsByName().keys()].sort(), inHelp);
});

Deno.test("-help has the line that xv6's Makefile looks for", () => {
  match(parse("--help").information!, /^-gdb/m);
});

Deno.test("-version and both packages give one version", () => {
  for (const manifest of ["deno.json", "package.json"]) {
    equal(parse("--version").information, `wemu version ${JSON.parse(read(manifest)).version}\n`);
  }
});
