"""Compress standard input as a bare LZMA stream, with the settings that unsqueeze.js assumes."""

import lzma
import sys

FILTER = {"id": lzma.FILTER_LZMA1, "preset": 6, "lc": 3, "lp": 0, "pb": 0}

sys.stdout.buffer.write(lzma.compress(sys.stdin.buffer.read(), lzma.FORMAT_RAW, filters=[FILTER]))
