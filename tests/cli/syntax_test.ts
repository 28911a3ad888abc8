import * as fc from "fast-check";
import { deepEqual, equal, ok } from "node:assert/strict";
import { optionsByName } from "../../core/args/options.ts";
import { ConfigError } from "../../core/errors.ts";
import { parse, plain, refuses } from "./support.ts";

const loader = (spec: string): Record<string, unknown> => ({ ...parse(["-device", spec]).loaders[0] });

Deno.test("an option takes one dash or two", () => {
  equal(parse("--m 64 --smp 2").harts, 2);
  refuses("---m 64", /^---m: unknown option/);
});

Deno.test("a value may look like an option", () => {
  equal(parse("-append -help").append, "-help");
});

Deno.test("numbers are read as C reads them, in all 64 bits", () => {
  const cases = {
    "0": 0n,
    "10": 10n,
    "010": 8n,
    "0x1f": 31n,
    "0X1F": 31n,
    "0b101": 5n,
    "+7": 7n,
    "-0": 0n,
    "-1": 2n ** 64n - 1n,
    "-0x8000000000000000": 2n ** 63n,
    "-0xffffffffffffffff": 1n,
    "9007199254740993": 2n ** 53n + 1n,
    "18446744073709551615": 2n ** 64n - 1n,
  };
  for (const [text, value] of Object.entries(cases)) equal(loader(`loader,data=${text}`).data, value, text);
});

Deno.test("a malformed number is refused by its key and its text", () => {
  for (const text of ["08", "1k", "", "0x", "0b2", "0o7", "1.5", "1e3", "1_000", "--1", "5 ", "18446744073709551616"]) {
    refuses(["-device", `loader,addr=${text}`], new RegExp(`addr expects .*, not '${text}'`));
  }
  refuses("-device loader,addr=08", /leading 0 means octal/);
  refuses("-device loader,addr", /addr needs a value/);
  refuses("-device loader,cpu-num=-1", /cpu-num expects a number from 0/);
});

Deno.test("a boolean has four spellings each way, and a bare key is on", () => {
  for (const word of ["=on", "=yes", "=true", "=y", ""]) equal(loader(`loader,force-raw${word}`).forceRaw, true);
  for (const word of ["off", "no", "false", "n"]) equal(loader(`loader,force-raw=${word}`).forceRaw, false);
  equal(loader("loader,noforce-raw").forceRaw, false);
  refuses("-device loader,force-raw=1", /force-raw expects 'on' or 'off', not '1'/);
});

Deno.test("a doubled comma is a comma, and a trailing one is nothing", () => {
  equal(loader("loader,file=a,,b=c,").file, "a,b=c");
  deepEqual(plain(loader("loader,file=a,,,addr=1")), { driver: "loader", file: "a,", addr: 1n });
});

Deno.test("the last of a repeated key wins, and the earlier ones are not read", () => {
  equal(loader("loader,addr=junk,addr=2").addr, 2n);
});

Deno.test("driver= may stand anywhere, and an id is used once", () => {
  equal(loader("addr=1,id=a,driver=guest-loader").driver, "guest-loader");
  refuses("-device loader,id=a -device loader,id=a", /duplicate id 'a'/);
  refuses("-device loader,id=1a", /id expects an identifier/);
  refuses("-device addr=1", /driver= is missing/);
});

Deno.test("JSON keeps every bit of a number", () => {
  const given = loader('{"driver":"loader","addr":18446744073709551615,"data":-9007199254740993,"data-be":true}');
  deepEqual(plain(given), { driver: "loader", addr: 2n ** 64n - 1n, data: 2n ** 64n - 2n ** 53n - 1n, dataBe: true });
});

Deno.test("JSON strings are verbatim, in either kind of quotes", () => {
  equal(loader(`{"driver":"loader","file":"it's,,\\u00e9"}`).file, "it's,,é");
  equal(loader(`{'driver':'loader','file':'a"b\\'c'}`).file, `a"b'c`);
});

Deno.test("JSON of the wrong type or shape is refused", () => {
  refuses('-device {"driver":"loader","addr":"1"}', /addr expects a whole number, not the JSON string 1/);
  refuses('-device {"driver":"loader","addr":1.5}', /addr expects a whole number/);
  refuses('-device {"driver":"loader","addr":18446744073709551616}', /fits in 64 bits/);
  refuses('-device {"driver":"loader","file":[1]}', /file expects text, not a JSON array/);
  refuses('-device {"driver":"loader","data-be":"on"}', /true or false/);
  refuses('-device {"driver":"loader","addr":0x10}', /invalid JSON.*\nJSON numbers are decimal/s);
  refuses('-device {"driver":"loader","__proto__":1}', /no property '__proto__'/);
});

Deno.test("a slip of the hand gets the nearest name", () => {
  refuses("-device loader,adr=1", /^-device loader,adr=1: loader has no property 'adr'\ndid you mean 'addr'/);
  refuses("-device laoder", /no device 'laoder'\ndid you mean 'loader'/);
  refuses("-kernal x", /^-kernal: unknown option\ndid you mean '-kernel'/);
  refuses("--kernel=x", /write -kernel x/);
  refuses("-m", /^-m: requires an argument/);
});

Deno.test("any file name survives the doubling of its commas", async () => {
  const names = fc.string({ unit: fc.constantFrom(",", "=", "a", " ", "é", "\n", "{"), minLength: 1 });
  const survives = (name: string) => loader(`loader,file=${name.replaceAll(",", ",,")},addr=1`).file === name;
  await fc.assert(fc.property(names, survives), { seed: 1 });
});

Deno.test("any command line gives a configuration or a ConfigError", async () => {
  const pieces = `loader guest-loader virtio-blk virt local stdio mon: tcp: file: chardev: socket file id drive addr if
    shift base constructor __proto__ help none on 0 1 0x 08 -1 1.5G = = , , , : . { } " ' [`.split(/\s+/);
  const value = fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(""));
  const lines = fc.array(fc.tuple(fc.constantFrom(...optionsByName().keys()), value), { maxLength: 3 });
  const check = (line: string[][]) => {
    try {
      parse(line.flat());
    } catch (error) {
      ok(error instanceof ConfigError, String(error));
    }
  };
  await fc.assert(fc.property(lines, check), { seed: 2, numRuns: 2000 });
});
