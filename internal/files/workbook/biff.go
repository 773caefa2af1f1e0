package workbook

import (
	"encoding/binary"
	"math"
	"unicode/utf16"
)

// record is one record of an .xls stream, with those that continue it. Reading
// past its end gives zeros and sets short.
type record struct {
	kind  int
	data  []byte
	more  [][]byte
	short bool
}

// nextRecord splits the first record from a stream. It is nil at a broken end.
func nextRecord(stream []byte) (r *record, rest []byte) {
	for len(stream) >= 4 {
		kind, end := int(binary.LittleEndian.Uint16(stream)), 4+int(binary.LittleEndian.Uint16(stream[2:]))
		if end > len(stream) || r != nil && kind != recordContinue {
			break
		}
		if r == nil {
			r = &record{kind: kind, data: stream[4:end]}
		} else {
			r.more = append(r.more, stream[4:end])
		}
		stream = stream[end:]
	}
	return r, stream
}

// advance moves to the next continuation, if this part is used up.
func (r *record) advance() bool {
	if len(r.data) > 0 || len(r.more) == 0 {
		return false
	}
	r.data, r.more = r.more[0], r.more[1:]
	return true
}

// uint reads an unsigned number of so many bytes.
func (r *record) uint(size int) (v uint64) {
	for i := range size {
		if r.advance(); len(r.data) == 0 {
			r.short = true
			return 0
		}
		v, r.data = v|uint64(r.data[0])<<(8*i), r.data[1:]
	}
	return v
}

func (r *record) int(size int) int { return int(r.uint(size)) }

func (r *record) skip(n int) {
	for ; n > 0 && !r.short; n-- {
		r.uint(1)
	}
}

// text reads a string whose length takes so many bytes. Where it runs into a
// continuation, a byte says afresh whether characters take one byte or two.
func (r *record) text(lengthSize int) string {
	const wide, phonetic, rich = 1, 4, 8
	n := r.int(lengthSize)
	if n == 0 && len(r.data) == 0 && len(r.more) == 0 {
		return ""
	}
	flags, trailer := r.int(1), 0
	if flags&rich != 0 {
		trailer += 4 * r.int(2)
	}
	if flags&phonetic != 0 {
		trailer += r.int(4)
	}
	var units []uint16
	for len(units) < n && !r.short {
		if r.advance() {
			flags = r.int(1)
		}
		units = append(units, uint16(r.uint(1+flags&wide)))
	}
	r.skip(trailer)
	return string(utf16.Decode(units))
}

// packed reads an RK number: 30 bits of an integer or of a float, perhaps times 100.
func (r *record) packed() float64 {
	bits := r.uint(4)
	v := math.Float64frombits(bits &^ 3 << 32)
	if bits&2 != 0 {
		v = float64(int32(bits) >> 2)
	}
	if bits&1 != 0 {
		v /= 100
	}
	return v
}
