// The packets that look at a stopped machine, and those that make no sense.
import * as fc from "fast-check";
import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { bytesOf, finish } from "../machine/support.ts";
import { debugged, ENTER_PAGING, packet, WIDTHS } from "./support.ts";

async function description(gdb: { ask(body: string): Promise<string> }) {
  let text = "";
  while (true) {
    const reply = await gdb.ask(`qXfer:features:read:target.xml:${text.length.toString(16)},ffb`);
    text += reply.slice(1);
    if (reply[0] === "l") return text;
  }
}

for (const xlen of WIDTHS) {
  const word = (digits: string) => digits.padEnd(xlen / 4, "0");

  Deno.test(`the target description has the registers of RV${xlen}`, async () => {
    await using guest = await debugged("j 0x80000000", {}, xlen);
    const text = await description(guest.gdb);
    match(text, new RegExp(`<architecture>riscv:rv${xlen}<`));
    match(text, new RegExp(`name="pc" bitsize="${xlen}" regnum="32"`));
    match(text, /name="ft0" bitsize="64" regnum="33"/);
    match(text, new RegExp(`name="mstatus" bitsize="${xlen}" regnum="${65 + 0x300}"`));
    equal(text.includes('"mstatush"'), xlen === 32);
  });

  Deno.test(`registers are read and written, little-endian, on RV${xlen}`, async () => {
    await using guest = await debugged("nop", { harts: 2 }, xlen);
    const { gdb, machine } = guest;
    await gdb.must("Hg2");
    await gdb.must(`Pa=${word("78563492")}`);
    await gdb.must("P21=182d4454fb210940");
    await gdb.must(`P${(65 + 0x340).toString(16)}=${word("2a")}`);
    deepEqual(["a0", "ft0", "mscratch"].map((name) => machine.readRegister(name, 1)), [
      0x92345678n,
      0x400921fb54442d18n,
      42n,
    ]);
    equal(machine.readRegister("a0", 0), 0n);
    equal(await gdb.ask(`p${(65 + 0xf14).toString(16)}`), word("01"));
    const all = word("").repeat(10) + word("78563492") + word("").repeat(21) + word("00000080");
    equal(await gdb.ask("g"), all);
    await gdb.must(`G${word("ff").repeat(32)}${word("04000080")}`);
    deepEqual(["zero", "t6", "pc"].map((name) => machine.readRegister(name, 1)), [0n, 0xffn, 0x80000004n]);
  });
}

Deno.test("the target description leaves out what the processor lacks", async () => {
  await using single = await debugged("nop", { cpu: "rv64,d=off,h=off" });
  match(await description(single.gdb), /name="ft0" bitsize="32"/);
  doesNotMatch(await description(single.gdb), /hstatus/);
  await single.gdb.must("P21=0000803f");
  equal(single.machine.readRegister("ft0"), 0xffffffff3f800000n);
  await using none = await debugged("nop", { cpu: "rv64,d=off,f=off,zfa=off" });
  doesNotMatch(await description(none.gdb), /fpu|fcsr/);
});

Deno.test("priv shows and sets the mode, and refuses one that does not exist", async () => {
  await using guest = await debugged("nop");
  equal(await guest.gdb.ask("p1041"), "0300000000000000");
  await guest.gdb.must("P1041=0500000000000000");
  for (const mode of ["02", "07", "09"]) match(await guest.gdb.ask(`P1041=${mode}00000000000000`), /^E/);
  equal(await guest.gdb.ask("p1041"), "0500000000000000");
});

Deno.test("memory is written in hexadecimal and in escaped binary", async () => {
  await using guest = await debugged("nop");
  await guest.gdb.must("M80000ffe,4:01020304");
  await guest.gdb.must("X80001002,6:}\x03}\x04}]}\x0a\x03\xff");
  await guest.gdb.must("X80001002,0:");
  equal(await guest.gdb.ask("m80000ffe,a"), "0102030423247d2a03ff");
});

Deno.test("a read stops at the end of memory, and a write across it changes nothing", async () => {
  await using guest = await debugged("nop");
  match(await guest.gdb.ask("M80fffffe,4:01020304"), /^E/);
  equal(await guest.gdb.ask("m80fffffe,4"), "0000");
  match(await guest.gdb.ask("m0,4"), /^E/);
  equal((await guest.gdb.ask("m80000000,ffffffffffffffff")).length, 0x4000);
});

Deno.test("device registers can be read", async () => {
  await using guest = await debugged("nop");
  equal(await guest.gdb.ask("m10001000,8"), "7669727402000000");
});

Deno.test("addresses are those of the selected hart's page tables", async () => {
  await using guest = await debugged(`${ENTER_PAGING}; paged: j paged; text: .ascii "ok"`, { harts: 2 });
  const { gdb, machine } = guest;
  const virtual = (label: string) => (machine.symbol(label)! - 0x40000000n).toString(16);
  await gdb.must(`Z0,${virtual("paged")},4`);
  equal(await gdb.ask("vCont;c:2"), "T05thread:02;");
  equal(await gdb.ask(`m${virtual("text")},2`), "6f6b");
  match(await gdb.ask("m1000,2"), /^E/);
  await gdb.must("Qqemu.PhyMemMode:1");
  match(await gdb.ask(`m${virtual("text")},2`), /^E/);
  await gdb.must("Qqemu.PhyMemMode:0");
  await gdb.must("Hg1");
  match(await gdb.ask(`m${virtual("text")},2`), /^E/);
});

Deno.test("harts are threads, with or without the multiprocess extension", async () => {
  await using guest = await debugged("nop", { harts: 3 });
  const { gdb } = guest;
  equal(await gdb.ask("qfThreadInfo"), "m01,02,03");
  await gdb.ask("qSupported:multiprocess+;swbreak+");
  equal(await gdb.ask("qfThreadInfo"), "mp01.01,p01.02,p01.03");
  await gdb.must("Hgp1.3");
  equal(await gdb.ask("qC"), "QCp01.03");
  for (const request of ["Tp1.4", "Hg4", "Hgp2.1"]) match(await gdb.ask(request), /^E/);
});

Deno.test("monitor commands answer in output packets", async () => {
  await using guest = await debugged("nop");
  equal(await guest.gdb.ask(`qRcmd,${bytesOf("p 6*7").toHex()}`), `O${bytesOf("0x2a\n").toHex()}`);
  equal(await guest.gdb.reply(), "OK");
});

Deno.test("packets are acknowledged, refused and sent again until acknowledgements are turned off", async () => {
  await using guest = await debugged("nop");
  const exchange = (text: string) => {
    guest.gdb.received = "";
    for (const byte of bytesOf(text)) guest.gdb.session.receive(Uint8Array.of(byte));
    return guest.gdb.received;
  };
  equal(exchange("+noise$qAttached#8f"), "+$1#31");
  equal(exchange("-"), "$1#31");
  equal(exchange("$qAttached#00$qAttached#zz"), "--");
  equal(exchange("$cut short$vMustReplyEmpty#3a"), "+$#00");
  equal(exchange(`$${"m".repeat(100_000)}#00`), "+$E22#a9");
  equal(exchange("$QStartNoAckMode#b0"), "+$OK#9a");
  equal(exchange("$qAttached#8f"), "$1#31");
});

Deno.test("a malformed request is refused and changes nothing", async () => {
  await using guest = await debugged(finish());
  const requests =
    "m m, m1 mzz,4 m-1,4 m10000000000000000,1 M80000000,2:00 M80000000,1:0 M80000000,1:zz X80000000,1:} " +
    "X80000000,1 G G00 p pffff P P20 P20=00 Z Z0 Z0,,4 Z2,0,0 Z2,ffffffffffffffff,2 H Hx1 Hgzz czz sg C Sxx vCont " +
    "vCont;x vCont;c:9 qRcmd,x qXfer:features:read:target.xml qXfer:features:read:other:0,1 qThreadExtraInfo,z Dx kx vKill";
  for (const request of requests.split(" ")) match(await guest.gdb.ask(request), /^E\d\d$/, request);
  equal(guest.machine.instructions, 0n);
  await guest.gdb.must("D");
  equal((await guest.exit).reason, "poweroff");
});

Deno.test("no sequence of packets breaks the stub", async () => {
  await using guest = await debugged("1: j 1b", { harts: 2 });
  const verbs = "g G p P m M X Z z H T s S ? q Q v vCont;s qRcmd, qXfer:features:read: qThreadExtraInfo, vAttach;";
  const fields = [..."0123456789af,,::;;=-.p}*\x03\xff", "80000000", "ffffffffffffffff", "target.xml", "-1"];
  const request = fc.tuple(fc.constantFrom(...verbs.split(" ")), fc.array(fc.constantFrom(...fields)));
  await fc.assert(
    fc.property(request, fc.uint8Array(), ([verb, rest], noise) => {
      guest.gdb.session.receive(noise);
      guest.gdb.received = "";
      guest.gdb.session.receive(packet(verb + rest.join("")));
      ok(guest.gdb.received.startsWith("+$"));
    }),
    { seed: 8, numRuns: 2000 },
  );
});

Deno.test("breakpoints beyond the limit are refused", async () => {
  await using guest = await debugged("nop");
  for (let index = 0; index < 1024; index++) await guest.gdb.must(`Z0,${(2 * index).toString(16)},2`);
  match(await guest.gdb.ask("Z0,80000000,2"), /^E/);
});
