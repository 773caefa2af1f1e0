package frame

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode returns the content of a text file as UTF-8.
func (r *reader) decode(content string) (string, error) {
	enc, err := r.encodingOf(content)
	if err != nil {
		return "", err
	}
	if enc != nil {
		if content, err = enc.NewDecoder().String(content); err != nil {
			return "", fmt.Errorf("cannot decode the text: %w", err)
		}
	}
	content = strings.TrimRight(strings.TrimLeft(content, "\ufeff"), "\x00\x1a")
	if at := strings.IndexByte(content, 0); at >= 0 {
		return "", fmt.Errorf("row %d holds a zero byte, so the file is damaged, or neither text nor a workbook: save it again as CSV or xlsx",
			strings.Count(content[:at], "\n")+1)
	}
	if !utf8.ValidString(content) {
		content = r.fromWindows(content)
	}
	return content, nil
}

// encodingOf returns the encoding that the file declares, the user names or the
// zero bytes betray, in that order; nil stands for UTF-8.
func (r *reader) encodingOf(content string) (encoding.Encoding, error) {
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case strings.HasPrefix(content, "\xff\xfe\x00\x00"), strings.HasPrefix(content, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case strings.HasPrefix(content, "\xff\xfe"):
		return little, nil
	case strings.HasPrefix(content, "\xfe\xff"):
		return big, nil
	case strings.HasPrefix(content, "\ufeff"):
		return nil, nil
	case strings.EqualFold(r.Encoding, "cp850"):
		return charmap.CodePage850, nil
	case r.Encoding != "":
		enc, err := htmlindex.Get(r.Encoding)
		if err != nil {
			return nil, fmt.Errorf("unknown encoding %s: try utf-8, windows-1252, windows-1250, macintosh, cp850 or utf-16le %s",
				quote(r.Encoding), option("Encoding", "encoding"))
		}
		return enc, nil
	}
	var zeros [2]int
	head := content[:min(len(content), 1000)]
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/3 && zeros[0] <= len(head)/20:
		return little, nil
	case zeros[0] > len(head)/3 && zeros[1] <= len(head)/20:
		return big, nil
	}
	return nil, nil
}

// fromWindows decodes as Windows-1252 each byte that is not UTF-8, so that a
// file pasted together from both still reads. No file says which code page it
// is in, so the user is shown a word by which to judge.
func (r *reader) fromWindows(content string) string {
	var out strings.Builder
	out.Grow(len(content) + len(content)/16)
	example := ""
	for line := range strings.Lines(content) {
		if utf8.ValidString(line) {
			out.WriteString(line)
			continue
		}
		start := out.Len()
		for i, c := range line {
			if c == utf8.RuneError && !strings.HasPrefix(line[i:], "\ufffd") {
				c = charmap.Windows1252.DecodeByte(line[i])
			}
			out.WriteRune(c)
		}
		if example != "" {
			continue
		}
		for word := range strings.FieldsFuncSeq(out.String()[start:], func(c rune) bool { return strings.ContainsRune(",;\t\r\n\"", c) }) {
			if example == "" && utf8.RuneCountInString(word) < len(word) {
				example = word
			}
		}
	}
	r.warn("the text is not UTF-8 and was read as Windows-1252, which gives %s; if that is garbled, name the encoding %s",
		quote(example), option("Encoding", "encoding"))
	return out.String()
}
