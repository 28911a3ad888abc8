// Notices a hart that spins without saying so: its registers are the same from one look to the next. The looks fall at
// fixed instruction counts from the start of a turn, ever further apart, so they repeat from run to run.
import { executed } from "../state";
import { getX } from "./state";

const FIRST_GAP: u64 = 1024;

/** The instruction count at which to look next. */
export let nextLook: u64 = 0;
let gap: u64 = 0;
let lastDigest: u64 = 0;

export function watchForSpinning(): void {
  gap = FIRST_GAP;
  nextLook = executed() + gap;
  lastDigest = digest();
}

/** Looks, if that is due. A wrong yes only ends a turn early. */
export function isSpinning(): bool {
  if (executed() < nextLook) return false;
  const before = lastDigest;
  lastDigest = digest();
  nextLook = executed() + gap;
  gap = min<u64>(4 * gap, 1 << 20);
  return lastDigest == before;
}

function digest(): u64 {
  let sum: u64 = 0;
  for (let index: u32 = 1; index < 32; index++) sum = rotl<u64>(sum, 7) + getX(index);
  return sum;
}
