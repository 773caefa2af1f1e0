package nb

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestExerciseHintsWithoutTelling(t *testing.T) {
	number, words := Key("q", 19.45, 0.2), ChoiceKey("q", "Too high")
	for want, cell := range map[string]func(){
		"○ Not answered yet.":                                       func() { Exercise("", math.NaN(), number, "Use logs.") },
		"✓ Right.":                                                  func() { Exercise("", 19.65, number, "Use logs.") },
		"✗ Not yet: Use logs.":                                      func() { Exercise("", 7, number, "Use logs.") },
		"✗ Not yet: Check the sign. Use logs.":                      func() { Exercise("", -19.5, number, "Use logs.") },
		"✗ Not yet: Check the units.":                               func() { Exercise("", 0.1945, number, "") },
		"✗ Not yet: Think.":                                         func() { Exercise("", "too low", words, "Think.") },
		"q\n✓ Right.":                                               func() { Exercise("q", " too  HIGH", words, "Think.") },
		"q\n○ Not answered yet.":                                    func() { Exercise("q", "", words, "Think.") },
		"✗ Not yet: look at the hint and try again.":                func() { Exercise("", 0, number, "") },
		"✗ Not yet: You are close: keep more digits along the way.": func() { Exercise("", 19, number, "") },
		"✗ Not yet: The answer is a number, without quotes.":        func() { Exercise("", "19.45", number, "") },
		"✗ Not yet: The answer is a word or two, in double quotes.": func() { Exercise("", 0, words, "") },
	} {
		if got := strings.TrimSpace(watch(cell).text()); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if ChoiceKey("another", "Too high") == words {
		t.Error("equal answers to two questions have equal keys")
	}
}

func TestKeysOpenWholeOrNotAtAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := expected{value: rapid.Float64().Draw(t, "value"), tolerance: rapid.Float64Min(0).Draw(t, "tolerance")}
		key := Key(rapid.String().Draw(t, "question"), want.value, want.tolerance)
		if got, err := unseal(key); err != nil || got != want {
			t.Fatalf("%s opens as %v, %v", key, got, err)
		}
	})
	key := Key("q", 19.45, 0.2)
	for i := range key {
		for _, damaged := range []string{key[:i], key[:i] + string(key[i]^1) + key[i+1:]} {
			if err := watch(func() { Exercise("q", 19.45, damaged, "") }).err; err == nil || !strings.Contains(err.Error(), "damaged") {
				t.Errorf("%q: %v", damaged, err)
			}
		}
	}
}

func TestSayKeepsValuesAsText(t *testing.T) {
	v := watch(func() {
		Say("%s grows to %.1f mm.", "<b>$a$", 17.04)
		Say("")
	})
	if v.text() != "<b>$a$ grows to 17.0 mm.\n" || strings.Contains(v.html(), "<b>") {
		t.Error(v.text(), v.html())
	}
}
