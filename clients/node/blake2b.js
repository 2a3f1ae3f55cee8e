// BLAKE2b (RFC 7693) with a digest of 8 bytes. node:crypto has only that of 64, which starts differently.

const BLOCK_BYTES = 128;
const PARAMETERS = 0x01010008n; // sequential, without a key, 8 bytes
const IV = [
  0x6a09e667f3bcc908n, 0xbb67ae8584caa73bn, 0x3c6ef372fe94f82bn, 0xa54ff53a5f1d36f1n,
  0x510e527fade682d1n, 0x9b05688c2b3e6c1fn, 0x1f83d9abfb41bd6bn, 0x5be0cd19137e2179n,
];
const hexDigits = (text) => [...text].map((digit) => parseInt(digit, 16));
// For each round, the order of the block's words.
const SIGMA = [
  "0123456789abcdef", "ea489fd61c02b753", "b8c052fdae367194", "7931dcbe265a40f8", "905724afe1bc683d",
  "2c6a0b834d75fe19", "c51fed4a0763928b", "db7ec13950f4862a", "6fe9b308c2d714a5", "a2847615fb9e3cd0",
].map(hexDigits);
// The columns and then the diagonals of the state.
const GROUPS = ["048c", "159d", "26ae", "37bf", "05af", "16bc", "278d", "349e"].map(hexDigits);

const rotate = (word, bits) => (word >> bits) | (word << (64n - bits));

/** Returns the digest of a Buffer, read as a big-endian bigint. */
export function blake2b64(bytes) {
  const hash = BigUint64Array.from(IV);
  hash[0] ^= PARAMETERS;
  for (let start = 0; start === 0 || start < bytes.length; start += BLOCK_BYTES) {
    const block = Buffer.alloc(BLOCK_BYTES);
    const end = start + bytes.copy(block, 0, start);
    compress(hash, block, end, end === bytes.length);
  }
  const digest = Buffer.alloc(8);
  digest.writeBigUInt64LE(hash[0]);
  return digest.readBigUInt64BE();
}

/** Mixes a block into `hash`. Storing a word in the typed array cuts it to 64 bits. */
function compress(hash, block, bytesSoFar, isLast) {
  const state = BigUint64Array.of(...hash, ...IV);
  state[12] ^= BigInt(bytesSoFar);
  if (isLast) state[14] = ~state[14];
  for (let round = 0; round < 12; round++) {
    for (const [step, word] of SIGMA[round % 10].entries()) {
      const [a, b, c, d] = GROUPS[step >> 1];
      state[a] += state[b] + block.readBigUInt64LE(8 * word);
      state[d] = rotate(state[d] ^ state[a], step % 2 ? 16n : 32n);
      state[c] += state[d];
      state[b] = rotate(state[b] ^ state[c], step % 2 ? 63n : 24n);
    }
  }
  for (let index = 0; index < 8; index++) hash[index] ^= state[index] ^ state[index + 8];
}
