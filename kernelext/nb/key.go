package nb

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
)

// Key returns the key with which [Exercise] accepts any number within tolerance of
// want. Make it in a cell that students do not get, and paste it into theirs. The
// question makes equal answers look different, and may be reworded afterwards.
//
// A key keeps the answer from the eye. It does not keep it from a program that tries
// one answer after another.
func Key(question string, want, tolerance float64) string {
	e := expectNumber(question, want, tolerance)
	body := binary.BigEndian.AppendUint64([]byte{numberKey}, math.Float64bits(e.value))
	return seal(question, binary.BigEndian.AppendUint64(body, math.Float64bits(e.tolerance)))
}

// ChoiceKey is [Key] for an answer in words. Case and spacing do not matter.
func ChoiceKey(question, want string) string {
	if strings.TrimSpace(want) == "" {
		fail(fmt.Errorf("%s: cannot be checked, since the expected answer is empty", question))
	}
	return seal(question, append([]byte{wordsKey}, digestWords(want)...))
}

// A key is a salt, a checksum, and a body masked by the hash of those two. The body
// is one of these marks and 16 bytes. Notebooks store keys, so this never changes.
const (
	numberKey, wordsKey         = 'n', 'w'
	saltSize, sumSize, bodySize = 2, 2, 17
)

func digestWords(words string) string {
	sum := sha256.Sum256([]byte(strings.ToLower(strings.Join(strings.Fields(words), ""))))
	return string(sum[:bodySize-1])
}

func seal(question string, body []byte) string {
	salt := sha256.Sum256([]byte(question))
	head := append(salt[:saltSize:saltSize], bodySum(salt[:saltSize], body)...)
	return base64.RawURLEncoding.EncodeToString(append(head, mask(head, body)...))
}

func unseal(key string) (expected, error) {
	damaged := errors.New("its key is damaged: copy the cell afresh, or make a key with nb.Key or nb.ChoiceKey")
	raw, err := base64.RawURLEncoding.DecodeString(key)
	if err != nil || len(raw) != saltSize+sumSize+bodySize {
		return expected{}, damaged
	}
	head := raw[:saltSize+sumSize]
	body := mask(head, raw[len(head):])
	if !bytes.Equal(head[saltSize:], bodySum(head[:saltSize], body)) {
		return expected{}, damaged
	}
	if body[0] == wordsKey {
		return expected{words: string(body[1:])}, nil
	}
	number := func(at int) float64 { return math.Float64frombits(binary.BigEndian.Uint64(body[at:])) }
	return expected{value: number(1), tolerance: number(9)}, nil
}

func bodySum(salt, body []byte) []byte {
	sum := sha256.Sum256(append(bytes.Clone(salt), body...))
	return sum[:sumSize]
}

func mask(head, body []byte) []byte {
	pad, masked := sha256.Sum256(head), make([]byte, len(body))
	subtle.XORBytes(masked, body, pad[:])
	return masked
}
