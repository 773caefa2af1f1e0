"""Compress standard input as a bare LZMA stream, with the settings that unsqueeze.js assumes."""

import lzma
import sys

MODEL = {"id": lzma.FILTER_LZMA1, "lc": 3, "lp": 0, "pb": 0}
# A shallow search gives nearly all of the gain in about half the time.
SEARCH = {"preset": 6, "dict_size": 1 << 22, "mf": lzma.MF_HC4, "depth": 8, "nice_len": 24}

sys.stdout.buffer.write(lzma.compress(sys.stdin.buffer.read(), lzma.FORMAT_RAW, filters=[MODEL | SEARCH]))
