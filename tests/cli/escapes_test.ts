import { deepEqual } from "node:assert/strict";
import { EscapeDecoder } from "../../cli/escapes.ts";

/** The input that is passed on, with each command in angle brackets. */
function decode(...reads: string[]): string {
  const decoder = new EscapeDecoder();
  const items = reads.flatMap((read) => [...decoder.decode(new TextEncoder().encode(read))]);
  return items.map((item) => typeof item === "string" ? `<${item}>` : new TextDecoder().decode(item)).join("");
}

Deno.test("Ctrl-A's commands come in order with the input, wherever a read ends", () => {
  const typed = "a\x01cb\x01\x01x\x01H\x01zq\x01X";
  for (let cut = 0; cut <= typed.length; cut++) {
    deepEqual(decode(typed.slice(0, cut), typed.slice(cut)), "a<switch>b\x01x<help>q<quit>");
  }
});
