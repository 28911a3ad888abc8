/** Fills an array of up to 64 KiB with random bytes. */
export type Random = (bytes: Uint8Array) => void;

/** The host's entropy, or for a seed the stream of the SplitMix64 generator, which is repeatable and so not secret. */
export function seededRandom(seed: bigint | undefined): Random {
  if (seed === undefined) return (bytes) => bytes.set(crypto.getRandomValues(new Uint8Array(bytes.length)));
  let state = seed;
  return (bytes) => {
    const words = new DataView(new ArrayBuffer(Math.ceil(bytes.length / 8) * 8));
    for (let offset = 0; offset < bytes.length; offset += 8) {
      let mixed = state = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
      mixed = BigInt.asUintN(64, (mixed ^ mixed >> 30n) * 0xbf58476d1ce4e5b9n);
      mixed = BigInt.asUintN(64, (mixed ^ mixed >> 27n) * 0x94d049bb133111ebn);
      words.setBigUint64(offset, mixed ^ mixed >> 31n, true);
    }
    bytes.set(new Uint8Array(words.buffer, 0, bytes.length));
  };
}
