package nb

import (
	"fmt"
	"math"
	"strings"
)

// Check tells a student whether answer is within tolerance of want, without giving
// want away. NaN means "not answered yet". No verdict fails the cell.
func Check(question string, answer, want, tolerance float64) {
	if math.IsNaN(want) || !(tolerance >= 0) {
		fail(fmt.Errorf("%s: cannot be checked, since the expected value is not a number or the tolerance is not 0 or more", question))
	}
	// The slack keeps an answer that is exactly at the tolerance from failing by rounding.
	judge(question, !math.IsNaN(answer), answer == want || math.Abs(answer-want) <= tolerance*(1+1e-9))
}

// CheckChoice is [Check] for an answer in words. Case and spacing do not matter,
// and "" means "not answered yet".
func CheckChoice(question, answer, want string) {
	tidy := func(s string) string { return strings.Join(strings.Fields(s), "") }
	judge(question, tidy(answer) != "", strings.EqualFold(tidy(answer), tidy(want)))
}

func judge(question string, answered, right bool) {
	verdict, colour, words := "wrong", amber, "✗ Not yet: look at the hint and try again."
	if !answered {
		verdict, colour, words = "unanswered", grey, "○ Not answered yet."
	} else if right {
		verdict, colour, words = "right", green, "✓ Right."
	}
	d := notice(colour, strings.TrimSpace(question+"\n"+words))
	d.verdict = verdict
	emit(d)
}
