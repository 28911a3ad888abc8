import { deepEqual, equal, match, ok } from "node:assert/strict";
import { parse, plain, refuses } from "./support.ts";

const MIB = 2 ** 20;

Deno.test("-m counts MiB unless it has a suffix", () => {
  const sizes = { "128": 128, "512M": 512, "512m": 512, "1.5G": 1536, "size=1G": 1024, "2048k": 2, "010": 10 };
  for (const [text, mib] of Object.entries(sizes)) equal(parse(`-m ${text}`).memory, mib * MIB, text);
  equal(parse("-m 0").memory, undefined);
  for (const text of ["1GB", "1.5", "-1", "lots", "0x100"]) refuses(`-m ${text}`, /expects a size/);
  refuses("-m 1G,slots=2", /slots needs maxmem/);
});

Deno.test("-m accepts room for memory that is never added", () => {
  equal(parse("-m 1G,slots=2,maxmem=4G").memory, 2 ** 30);
});

Deno.test("-smp takes a count or a topology", () => {
  for (
    const text of [
      "4",
      "cpus=4",
      "cores=2,threads=2",
      "4,sockets=2",
      "4,maxcpus=8",
      "maxcpus=4",
      "books=1,drawers=1,modules=4",
    ]
  ) {
    equal(parse(`-smp ${text}`).harts, 4, text);
  }
  refuses("-smp 0", /cpus expects a number from 1/);
  refuses("-smp 2,cores=4", /topology of 4 harts does not match cpus \(2\)/);
  refuses("-smp 4,maxcpus=2", /more than maxcpus/);
});

Deno.test("-M and -machine add up", () => {
  const config = parse(
    "-M virt -machine dumpdtb=f,accel=kvm:tcg -M type=virt,aclint=off,acpi=off,iommu-sys=off,kernel=k,firmware=none",
  );
  deepEqual([config.dumpDtb?.path, config.accel, config.kernel?.path, config.bios], ["f", "jit", "k", "none"]);
  refuses("-M sifive_u", /expects virt, not 'sifive_u'/);
  refuses("-M virt,aclint=on", /aclint=on is not supported/);
  refuses("-M virt,aia=aplic", /aia expects none/);
});

Deno.test("-accel chooses between the translator and the interpreter", () => {
  equal(parse("-accel interp").accel, "interp");
  equal(parse("-accel tcg,thread=multi").accel, "jit");
  equal(parse("-accel jit,threshold=0").threshold, 0);
  refuses("-accel kvm", /^-accel kvm: there is no accelerator 'kvm'/);
  refuses("-accel interp,threshold=1", /threshold has no meaning/);
});

Deno.test("-icount, -seed and -rtc fix time and chance", () => {
  const config = parse("-icount shift=6,align=off,sleep=off -seed 0xffffffffffffffff -rtc base=2006-06-17T16:01:21");
  deepEqual([config.icount, config.seed, config.date], [6, 2n ** 64n - 1n, new Date(Date.UTC(2006, 5, 17, 16, 1, 21))]);
  equal(parse("-icount 0").icount, 0);
  refuses("-icount shift=11", /from 0 to 10/);
  refuses("-icount sleep=off", /shift= is missing/);
  refuses("-rtc base=2006-13-01", /not a date/);
});

Deno.test("hardware that wemu lacks may be switched off, and not on", () => {
  ok(parse("-display none -vga none -nic none -net none -monitor none -audio none -parallel none -name x"));
  refuses("-display gtk", /^-display gtk: .*\nwemu has no display/);
  for (const line of ["-nic user", "-net nic", "-netdev user,id=n", "-device virtio-net-device,netdev=n"]) {
    refuses(line, new RegExp(`^${line.split(" ")[0]}.*\nwemu has no network`));
  }
  refuses("-usb", /^-usb: unknown option/);
});

Deno.test("xv6's command line gives a disk in the first virtio window", () => {
  const config = parse(`-machine virt -bios none -kernel kernel/kernel -m 128M -smp 3 -nographic
    -global virtio-mmio.force-legacy=false -drive file=fs.img,if=none,format=raw,id=x0
    -device virtio-blk-device,drive=x0,bus=virtio-mmio-bus.0 -S -gdb tcp::26000`);
  deepEqual(plain(config.virtio), [{ type: "block", path: "fs.img", format: "raw", lock: true, slot: 0 }]);
  deepEqual(plain([config.gdb, config.remarks]), [{ port: 26000 }, []]);
});

const disks = (line: string) => parse(line).virtio.map((device) => device.type === "block" ? device.path : device.type);

Deno.test("a drive is a disk of its own unless a device claims it, before or after", () => {
  deepEqual(disks("-drive file=a,format=raw -device virtio-rng-device -drive file=b,if=virtio"), ["a", "rng", "b"]);
  deepEqual(disks("-drive file=a,id=hd0 -device virtio-blk-device,drive=hd0"), ["a"]);
  deepEqual(disks("-device virtio-blk-device,drive=d -hda b -drive file=a,if=none,id=d"), ["a", "b"]);
  match(parse("-drive file=a,if=none").remarks[0].text, /no -device uses this drive/);
});

Deno.test("disks are ordered by their index", () => {
  deepEqual(disks("-hdb b -drive file=c,index=2 -drive file=a"), ["a", "b", "c"]);
  deepEqual(disks("-kernel k -hdb b a"), ["a", "b"]);
  refuses("-hda a -hda b", /^-hda b: index 0 is taken by -hda a/);
});

Deno.test("a word that follows no option is explained", () => {
  refuses("app.elf", /write -kernel app.elf/);
  refuses("-kernel k -append root=/dev/vda ro quiet", /unexpected argument 'ro'\nput quotes/);
});

Deno.test("a wrong reference between options is refused", () => {
  refuses("-drive file=a,if=none,id=d -device virtio-blk-device,drive=e", /no -drive has the id 'e'\nthe ids are: d/);
  refuses("-drive file=a,if=virtio,id=d -device virtio-blk-device,drive=d", /already in use.*\n.*if=none/);
  refuses("-drive file=a,if=none,id=d -device virtio-blk,drive=d -device virtio-blk,drive=d", /already in use/);
  refuses("-device virtio-blk-device", /drive= is missing/);
  refuses("-device virtio-9p-device,fsdev=f,mount_tag=t", /no -fsdev has the id 'f'/);
  refuses("-device virtio-rng-device,bus=pcie.0", /no bus 'pcie.0'/);
  refuses("-serial chardev:c", /no -chardev has the id 'c'/);
});

Deno.test("-snapshot covers every drive that does not say otherwise", () => {
  const { virtio } = parse("-hda a -snapshot -drive file=b,snapshot=off,readonly=on,cache=writethrough");
  deepEqual(plain(virtio), [
    { type: "block", path: "a", snapshot: true },
    { type: "block", path: "b", readOnly: true, writeThrough: true, lock: true },
  ]);
});

Deno.test("-virtfs and -fsdev share a folder alike", () => {
  const expected = [{ type: "9p", path: "d", tag: "t", readOnly: true }];
  deepEqual(plain(parse("-virtfs local,path=d,mount_tag=t,security_model=none,readonly=on").virtio), expected);
  const long = "-fsdev local,id=f,path=d,security_model=none,readonly -device virtio-9p-device,fsdev=f,mount_tag=t";
  deepEqual(plain(parse(long).virtio), expected);
  match(parse("-virtfs local,path=d,mount_tag=t,security_model=mapped").remarks[0].text, /acts as none/);
  refuses("-virtfs local,path=d", /mount_tag= is missing/);
});

Deno.test("a PCI device attaches over MMIO, with a note", () => {
  const config = parse("-object rng-random,filename=/dev/urandom,id=r -device virtio-rng-pci,rng=r,addr=0x3");
  deepEqual(plain(config.virtio), [{ type: "rng" }]);
  equal(config.remarks[0].level, "note");
  match(config.remarks[0].text, /over MMIO as virtio-rng-device/);
});

Deno.test("-global sets the transport's legacy mode and nothing else", () => {
  equal(parse("-hda a -global driver=virtio-mmio,property=force-legacy,value=on").virtio[0].legacy, true);
  refuses("-global e1000.mac=x", /driver expects virtio-mmio/);
});

const connections = (line: string) => plain(parse(line).connections);
const RAW = { type: "stdio" };
const WITH_SIGNALS = { type: "stdio", signal: true };

Deno.test("the serial port and the monitor share the terminal by default", () => {
  for (const line of ["-m 1", "-nographic", "-nographic -serial mon:stdio", "-display none"]) {
    deepEqual(connections(line), [{ channel: RAW, serial: true, monitor: true }], line);
  }
  deepEqual(connections("-nodefaults -nographic"), []);
});

Deno.test("without the monitor, Ctrl-C keeps its meaning", () => {
  for (const line of ["-serial stdio", "-nographic -monitor none", "-nographic -serial stdio"]) {
    deepEqual(connections(line), [{ channel: WITH_SIGNALS, serial: true }], line);
  }
});

Deno.test("-nographic leaves the terminal to the monitor when the serial port is elsewhere", () => {
  const file = { channel: { type: "file", path: "a,b" }, serial: true };
  deepEqual(connections("-nographic -serial file:a,b"), [file, { channel: WITH_SIGNALS, monitor: true }]);
  deepEqual(connections("-display none -serial file:a,b"), [file]);
});

Deno.test("-monitor stdio gives the monitor the terminal first", () => {
  const expected = [{ channel: WITH_SIGNALS, serial: true, monitor: true, monitorFirst: true }];
  deepEqual(connections("-display none -monitor stdio"), expected);
});

Deno.test("a TCP back end takes QEMU's forms", () => {
  const channel = (dev: string) => plain(parse(`-serial ${dev}`).connections[0].channel);
  deepEqual(channel("tcp::4444,server=on"), { type: "tcp", port: 4444, server: true, wait: true });
  deepEqual(channel("tcp:[::1]:4444,server,nowait"), { type: "tcp", host: "::1", port: 4444, server: true });
  refuses("-serial tcp::70000,server", /from 0 to 65535/);
  refuses("-serial tcp:4444", /not of the form/);
  refuses("-serial pty", /back end 'pty' is not supported/);
  match(parse("-serial stdio -serial file:x").remarks[0].text, /one serial port/);
});

Deno.test("Zephyr's and picolibc's command lines find their -chardev", () => {
  const zephyr = "-nographic -net none -chardev stdio,id=con,mux=on -serial chardev:con -mon chardev=con,mode=readline";
  deepEqual(connections(zephyr), [{ channel: WITH_SIGNALS, serial: true, monitor: true }]);
  const picolibc = "-chardev stdio,mux=on,id=s -semihosting-config enable=on,chardev=s -monitor none -serial none";
  deepEqual(connections(picolibc), [
    { channel: { type: "null" }, serial: true },
    { channel: WITH_SIGNALS, semihosting: true },
  ]);
});

Deno.test("semihosting's command line is every arg=, or else the kernel and -append", () => {
  deepEqual(parse("-kernel k -semihosting-config target=native,arg=a,arg=b,,c").semihosting?.args, ["a", "b,c"]);
  deepEqual(parse('-semihosting -kernel k -append "x  y"').semihosting?.args, ["k", "x", "y"]);
  equal(parse("-semihosting-config enable=off").semihosting, undefined);
});

Deno.test("-s, -gdb and -d configure the debugging tools", () => {
  deepEqual(parse("-s").gdb, { port: 1234 });
  deepEqual(parse("-gdb tcp:localhost:3333,server=on,wait=off").gdb, { host: "localhost", port: 3333 });
  const config = parse("-d in_asm,stats -d int,in_asm -D log");
  deepEqual([config.trace, config.stats, config.traceFile], [["in_asm", "int"], true, "log"]);
  refuses("-d exec", /no log item 'exec'/);
});

Deno.test("the value help lists what an option takes", () => {
  match(parse("-device help").information!, /loader .*\n.*guest-loader .*virtio-blk-device/s);
  for (const key of ["addr", "data", "data-len", "data-be", "cpu-num", "file", "force-raw", "set-pc"]) {
    match(parse("-device loader,help").information!, new RegExp(`^  ${key}=<`, "m"));
  }
  match(parse("-device guest-loader,?").information!, /bootargs=/);
  match(parse("-M help").information!, /^virt /m);
  match(parse("-M virt,help").information!, /dumpdtb=/);
  match(parse("-cpu help").information!, /zba/);
  match(parse("-d help").information!, /stats/);
  match(parse("-drive help").information!, /readonly=/);
});
