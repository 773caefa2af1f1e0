// Decodes a bare LZMA stream (lc = 3, lp = 0, pb = 0) of a known size. Browsers offer only
// gzip, which leaves the program half as large again. The format is Igor Pavlov's: a range
// coder whose every bit has an adaptive probability, over literals and matches.
function (input, size) {
  const output = new Uint8Array(size);
  let used = 0;
  const reserve = count => (used += count) - count;
  const isMatch = reserve(12), isRepeat = reserve(12), notFirst = reserve(12), notSecond = reserve(12), notThird = reserve(12), isLong = reserve(12);
  const slots = reserve(4 * 64), nearBits = reserve(128), lowBits = reserve(16), literals = reserve(8 * 0x300);
  const newLengths = reserve(2 + 8 + 8 + 256), repeatLengths = reserve(2 + 8 + 8 + 256);
  const chances = new Uint16Array(used).fill(1024); // of a 0, out of 2048
  const RANGE = 0, CODE = 1, NEXT = 2;
  const coder = Uint32Array.of(0xFFFFFFFF, new DataView(input.buffer, input.byteOffset).getUint32(1), 5);

  function refill() {
    if (coder[RANGE] >= 1 << 24) return;
    coder[RANGE] <<= 8;
    coder[CODE] = coder[CODE] << 8 | input[coder[NEXT]++];
  }
  function bit(at) {
    const chance = chances[at], bound = Math.imul(coder[RANGE] >>> 11, chance) >>> 0, one = coder[CODE] >= bound;
    if (one) {
      coder[RANGE] -= bound;
      coder[CODE] -= bound;
      chances[at] = chance - (chance >> 5);
    } else {
      coder[RANGE] = bound;
      chances[at] = chance + (2048 - chance >> 5);
    }
    refill();
    return one ? 1 : 0;
  }
  function evenBits(count) {
    let value = 0;
    while (count--) {
      coder[RANGE] >>>= 1;
      value <<= 1;
      if (coder[CODE] >= coder[RANGE]) {
        coder[CODE] -= coder[RANGE];
        value |= 1;
      }
      refill();
    }
    return value;
  }
  function highFirst(tree, count) {
    let node = 1;
    for (let i = 0; i < count; i++) node = node << 1 | bit(tree + node);
    return node - (1 << count);
  }
  function lowFirst(tree, count) {
    let node = 1, value = 0;
    for (let i = 0; i < count; i++) {
      node = node << 1 | bit(tree + node);
      value |= (node & 1) << i;
    }
    return value;
  }
  const matchLength = at => 2 + (!bit(at) ? highFirst(at + 2, 3) : !bit(at + 1) ? 8 + highFirst(at + 10, 3) : 16 + highFirst(at + 18, 8));
  function matchDistance(length) {
    const slot = highFirst(slots + 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot + 1;
    const count = (slot >> 1) - 1, base = (2 | slot & 1) << count;
    return 1 + base + (slot < 14 ? lowFirst(nearBits + base - slot, count) : (evenBits(count - 4) << 4) + lowFirst(lowBits, 4));
  }
  // After a match, the byte that would have continued it is context until it first differs.
  function literal(previous, expected) {
    const tree = literals + 0x300 * (previous >> 5);
    let node = 1;
    for (let place = 7; place >= 0; place--) {
      const guess = expected < 0 ? -1 : expected >> place & 1;
      node = node << 1 | bit(tree + (guess + 1 << 8) + node);
      if ((node & 1) !== guess) expected = -1;
    }
    return node;
  }

  const recent = [1, 1, 1, 1]; // distances
  let state = 0; // what the last few steps were; from 7, the last was a match
  for (let at = 0; at < size;) {
    if (!bit(isMatch + state)) {
      output[at] = literal(at ? output[at - 1] : 0, state < 7 ? -1 : output[at - recent[0]]);
      at++;
      state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
      continue;
    }
    let length, distance, replaced = 3;
    if (!bit(isRepeat + state)) {
      length = matchLength(newLengths);
      distance = matchDistance(length);
      state = state < 7 ? 7 : 10;
    } else {
      replaced = !bit(notFirst + state) ? 0 : !bit(notSecond + state) ? 1 : 2 + bit(notThird + state);
      distance = recent[replaced];
      const single = replaced === 0 && !bit(isLong + state);
      length = single ? 1 : matchLength(repeatLengths);
      state = state >= 7 ? 11 : single ? 9 : 8;
    }
    for (; replaced > 0; replaced--) recent[replaced] = recent[replaced - 1];
    recent[0] = distance;
    for (const end = at + length; at < end; at++) output[at] = output[at - distance];
  }
  return output;
}
