// A guest's driver talks to a device written in TypeScript. Run it with: deno test --allow-read examples/custom_device
import { Machine } from "@wemu/wemu";
import { readDtb } from "@wemu/wemu/fdt";
import { equal } from "node:assert/strict";
import { Mailbox } from "./mailbox.ts";

Deno.test("the driver sleeps until the mailbox interrupts, and prints each message", async () => {
  let mailbox!: Mailbox;
  await using machine = await Machine.create({
    bios: await Deno.readFile(new URL("driver.elf", import.meta.url)),
    devices: [{ address: 0x4000000, interrupt: 12, create: ({ interrupt }) => mailbox = new Mailbox(interrupt) }],
  });
  equal(readDtb(machine.deviceTree).find("/soc/mailbox@4000000")?.getString("compatible"), "example,mailbox");

  await machine.console.waitFor("?");
  for (const letter of "mail") mailbox.post(letter.charCodeAt(0));
  await machine.console.waitFor("mail");
});
