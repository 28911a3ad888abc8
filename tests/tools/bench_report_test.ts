import assert from "node:assert/strict";
import { formatReport, median } from "../../tools/bench/report.ts";

const samples = (times: number[], answer = "42", peakBytes = 1e8) =>
  times.map((seconds) => ({ row: "", seconds, answer, peakBytes }));

Deno.test("a median is the middle value, or the mean of the middle two", () => {
  assert.equal(median([10, 9, 100]), 10);
  assert.equal(median([4, 1, 2, 30]), 3);
});

Deno.test("the benchmark's report gives no speed for a wrong answer, and keeps it out of the mean", () => {
  const report = formatReport([
    { name: "ahead", qemu: samples([8, 7, 50]), wemu: samples([1, 1, 1]) },
    { name: "behind", qemu: samples([1]), wemu: samples([2], "42", 3e8), baseline: "ahead" },
    { name: "wrong", qemu: samples([9]), wemu: samples([1], "41") },
    { name: "alone", qemu: [], wemu: samples([5]) },
  ]).replaceAll(/ +/g, " ");
  assert.match(report, /\| ahead \| 8\.000 \| 1\.000 \| 8\.00x \| 100 \| 100 \| same \|/);
  assert.match(report, /\| wrong \| 9\.000 \| 1\.000 \| - \| 100 \| 100 \| DIFFER \|/);
  assert.match(report, /\| alone \| - \| 5\.000 \| - \| - \| 100 \| same \|/);
  assert.match(report, /mean of 2 rows: 2\.00x .* behind, at 0\.50x/);
  assert.match(report, /behind takes 2\.00x the time of ahead and 3\.00x the memory/);
});
