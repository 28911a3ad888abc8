// Comparisons, minimum and maximum (IEEE 754-2019, sections 5.11 and 9.6).

import { Flag, raise } from "./environment";
import { defaultNaN, isNotANumber, isSignaling, magnitude, signOf } from "./format";

/** How two values relate. Each has its own bit, so that a predicate is a mask. */
export const enum Relation {
  Unordered = 0,
  Less = 1,
  Equal = 2,
  Greater = 4,
}

/** An integer that sorts as the value does, with both zeros equal. */
@inline
function rank<F>(a: u64): i64 {
  return signOf<F>(a) ? -(<i64>magnitude<F>(a)) : <i64>a;
}

/** A `quiet` comparison is invalid only for a signaling NaN; any other, for every NaN. */
export function compare<F>(a: u64, b: u64, quiet: bool): Relation {
  if (isNotANumber<F>(a) || isNotANumber<F>(b)) {
    if (!quiet || isSignaling<F>(a) || isSignaling<F>(b)) raise(Flag.Invalid);
    return Relation.Unordered;
  }
  return rank<F>(a) == rank<F>(b) ? Relation.Equal : rank<F>(a) < rank<F>(b) ? Relation.Less : Relation.Greater;
}

/**
 * The minimum (`wanted` is Less) or maximum (Greater), with -0 below +0. With `preferNumber` these are minimumNumber and
 * maximumNumber, which pass over a single NaN.
 */
export function extreme<F>(a: u64, b: u64, wanted: Relation, preferNumber: bool): u64 {
  const relation = compare<F>(a, b, true);
  if (relation == Relation.Equal) return wanted == Relation.Less ? a | b : a & b;
  if (relation != Relation.Unordered) return relation == wanted ? a : b;
  const other = isNotANumber<F>(a) ? b : a;
  return preferNumber && !isNotANumber<F>(other) ? other : defaultNaN<F>();
}
