package nb

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// Exercise tells a student whether answer is right, by a key from [Key] or
// [ChoiceKey] that does not show the right one. A wrong answer gets the hint, and a
// word on a likely slip. NaN and "" mean "not answered yet". No verdict fails the cell.
func Exercise[A float64 | int | string](question string, answer A, key, hint string) {
	want, err := unseal(key)
	if err != nil {
		fail(fmt.Errorf("%s: %w", question, err))
	}
	switch a := any(answer).(type) {
	case string:
		want.markWords(question, a, hint)
	case int:
		want.markNumber(question, float64(a), hint)
	case float64:
		want.markNumber(question, a, hint)
	}
}

// Check is [Exercise] with the expected value in the open: answer must be within
// tolerance of want.
func Check(question string, answer, want, tolerance float64) {
	expectNumber(question, want, tolerance).markNumber(question, answer, "")
}

// CheckChoice is [Check] for an answer in words. Case and spacing do not matter.
func CheckChoice(question, answer, want string) {
	expected{words: digestWords(want)}.markWords(question, answer, "")
}

// expected is the right answer: a number and its tolerance, or the digest of some words.
type expected struct {
	value, tolerance float64
	words            string
}

func expectNumber(question string, want, tolerance float64) expected {
	if math.IsNaN(want) || !(tolerance >= 0) {
		fail(fmt.Errorf("%s: cannot be checked, since the expected value is not a number or the tolerance is not 0 or more", question))
	}
	return expected{value: want, tolerance: tolerance}
}

// within has a slack, so that an answer exactly at the tolerance does not fail by rounding.
func (e expected) within(answer, tolerances float64) bool {
	return answer == e.value || math.Abs(answer-e.value) <= tolerances*e.tolerance*(1+1e-9)
}

func (e expected) markNumber(question string, answer float64, hint string) {
	switch {
	case math.IsNaN(answer):
		judge(question, unanswered, "")
	case e.words != "":
		judge(question, wrong, "The answer is a word or two, in double quotes.")
	case e.within(answer, 1):
		judge(question, right, "")
	default:
		judge(question, wrong, strings.TrimSpace(e.slip(answer)+" "+hint))
	}
}

// slip names a common mistake that would explain a wrong answer. It never says
// "higher" or "lower", with which a few guesses would find the value.
func (e expected) slip(answer float64) string {
	if e.within(-answer, 1) {
		return "Check the sign."
	}
	if e.within(answer, 3) {
		return "You are close: keep more digits along the way."
	}
	for _, factor := range []float64{1e-3, 1e-2, 0.1, 10, 100, 1000} {
		if math.Abs(e.value) > e.tolerance && e.within(answer*factor, 1) {
			return "Check the units."
		}
	}
	return ""
}

func (e expected) markWords(question, answer, hint string) {
	switch {
	case strings.TrimSpace(answer) == "":
		judge(question, unanswered, "")
	case e.words == "":
		judge(question, wrong, "The answer is a number, without quotes.")
	case digestWords(answer) == e.words:
		judge(question, right, "")
	default:
		judge(question, wrong, hint)
	}
}

// The verdicts, as a notebook stores them.
const (
	right      = "right"
	wrong      = "wrong"
	unanswered = "unanswered"
)

func judge(question, verdict, advice string) {
	colour, words := grey, "○ Not answered yet."
	switch verdict {
	case right:
		colour, words = green, "✓ Right."
	case wrong:
		colour, words = amber, "✗ Not yet: "+cmp.Or(advice, "look at the hint and try again.")
	}
	d := notice(colour, strings.TrimSpace(question+"\n"+words))
	d.verdict = verdict
	emit(d)
}
