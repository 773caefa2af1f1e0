package scene

import (
	"encoding/binary"
	"math"
)

// TIFF writes the scene as journals ask: eight bits a channel, no transparency, LZW
// compression, and its resolution stated. Go's own TIFF writer has no LZW, and always
// states 72 dots per inch.
func (s *Scene) TIFF(dpi float64) ([]byte, error) {
	img, err := s.raster(dpi)
	if err != nil {
		return nil, err
	}
	const rowsPerStrip = 64
	width, height := img.Rect.Dx(), img.Rect.Dy()
	channels, photometric := 3, uint32(2) // RGB
	if s.grey {
		channels, photometric = 1, 1 // black is zero
	}
	file := []byte("II*\x00....")
	var offsets, counts []uint32
	var strip []byte
	for row := 0; row < height; row += rowsPerStrip {
		strip = strip[:0]
		for i := row * img.Stride; i < min(row+rowsPerStrip, height)*img.Stride; i += 4 {
			strip = append(strip, img.Pix[i:i+channels]...)
		}
		start := len(file)
		file = appendLZW(file, strip)
		offsets, counts = append(offsets, uint32(start)), append(counts, uint32(len(file)-start))
	}
	resolution := []uint32{uint32(math.Round(100 * dpi)), 100}
	return appendDirectory(file, []field{
		{256, long, []uint32{uint32(width)}}, {257, long, []uint32{uint32(height)}},
		{258, short, []uint32{8, 8, 8}[:channels]}, // bits per sample
		{259, short, []uint32{5}},                  // LZW
		{262, short, []uint32{photometric}},
		{273, long, offsets}, {277, short, []uint32{uint32(channels)}}, {278, long, []uint32{rowsPerStrip}}, {279, long, counts},
		{282, rational, resolution}, {283, rational, resolution},
		{296, short, []uint32{2}}, // per inch
	}), nil
}

// field is an entry of a TIFF directory, and these are the types of its values.
type field struct {
	tag, kind uint16
	values    []uint32
}

const short, long, rational = 3, 4, 5

func appendDirectory(file []byte, fields []field) []byte {
	le := binary.LittleEndian
	file = append(file, make([]byte, len(file)%2)...)
	directory := le.AppendUint16(nil, uint16(len(fields)))
	for _, f := range fields {
		var data []byte
		for _, v := range f.values {
			if f.kind == short {
				data = le.AppendUint16(data, uint16(v))
			} else {
				data = le.AppendUint32(data, v)
			}
		}
		count := len(f.values)
		if f.kind == rational {
			count /= 2
		}
		if len(data) > 4 { // too long for the entry, which then points to it
			file, data = append(file, data...), le.AppendUint32(nil, uint32(len(file)))
		}
		directory = le.AppendUint32(le.AppendUint16(le.AppendUint16(directory, f.tag), f.kind), uint32(count))
		directory = append(append(directory, data...), make([]byte, 4-len(data))...)
	}
	le.PutUint32(file[4:], uint32(len(file)))
	return le.AppendUint32(append(file, directory...), 0)
}

// appendLZW compresses data as section 13 of TIFF 6.0 describes. Its codes widen one
// step sooner than those of compress/lzw.
func appendLZW(out, data []byte) []byte {
	const reset, end, first, full = 256, 257, 258, 4094
	var pending, bits uint32
	width, next := uint32(9), uint16(first)
	put := func(code uint16) {
		pending, bits = pending<<width|uint32(code), bits+width
		for ; bits >= 8; bits -= 8 {
			out = append(out, byte(pending>>(bits-8)))
		}
	}
	longer := make([]uint16, full<<8) // the code of a string and one more byte, or 0
	var used []int
	grow := func() {
		if next++; next == full {
			put(reset)
			for _, key := range used {
				longer[key] = 0
			}
			used, width, next = used[:0], 9, first
		} else if next == 1<<width {
			width++
		}
	}
	put(reset)
	code := uint16(data[0])
	for _, b := range data[1:] {
		key := int(code)<<8 | int(b)
		if longer[key] != 0 {
			code = longer[key]
			continue
		}
		put(code)
		longer[key], used, code = next, append(used, key), uint16(b)
		grow()
	}
	put(code)
	grow()
	put(end)
	if bits > 0 {
		out = append(out, byte(pending<<(8-bits)))
	}
	return out
}
