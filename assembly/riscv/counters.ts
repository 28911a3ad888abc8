// `mcycle` and `minstret`. Both follow the hart's instruction count, so nothing is done for them as it runs. A cycle
// is an instruction begun; one that traps is taken back from `minstret`.
import { executed } from "../state";
import { COUNT_CYCLE, COUNT_INSTRET } from "./constants";
import { hart } from "./state";


@inline
function elapsed(counter: u64): u64 {
  return hart.mcountinhibit & counter ? 0 : hart.executed + executed();
}

export function readCounter(base: u64, counter: u64): u64 {
  return base + elapsed(counter);
}

/** The base that makes a counter read `value`. An instruction that writes a counter does not count itself. */
export function counterBase(value: u64, counter: u64, byInstruction: bool): u64 {
  return value - elapsed(counter) - <u64>(byInstruction && !(hart.mcountinhibit & counter));
}

export function inhibitCounters(inhibited: u64): void {
  const cycle = readCounter(hart.mcycle, COUNT_CYCLE);
  const instret = readCounter(hart.minstret, COUNT_INSTRET);
  hart.mcountinhibit = inhibited;
  hart.mcycle = counterBase(cycle, COUNT_CYCLE, false);
  hart.minstret = counterBase(instret, COUNT_INSTRET, false);
}
