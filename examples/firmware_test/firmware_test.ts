// Tests of the firmware in this folder. Run them with: deno test --allow-read examples/firmware_test
import { Machine } from "@wemu/wemu";
import { equal } from "node:assert/strict";

const bios = await Deno.readFile(new URL("firmware.elf", import.meta.url));

Deno.test("the firmware adds up what is typed, and powers off on q", async () => {
  await using machine = await Machine.create({ bios });
  await machine.console.waitFor("> ");
  machine.console.write("40\n2\n");
  await machine.console.waitFor("total 42\n");

  machine.console.write("q");
  const exit = await machine.run({ limit: 10_000_000 });
  equal(exit.reason, "poweroff");
});

Deno.test("the total wraps around at 32 bits", async () => {
  await using machine = await Machine.create({ bios });
  await machine.console.waitFor("> ");
  machine.writeMemory(machine.symbol("total")!, Uint8Array.of(0xff, 0xff, 0xff, 0xff));
  machine.console.write("3\n");
  equal(await machine.console.waitFor(/total \d+\n/), "total 2\n");
});

Deno.test("a reset clears the total", async () => {
  await using machine = await Machine.create({ bios });
  machine.console.write("7\n");
  await machine.console.waitFor("total 7\n");
  machine.reset();
  machine.console.write("1\n");
  equal(await machine.console.waitFor(/total \d+\n/), "> > total 1\n");
});
