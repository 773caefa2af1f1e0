package nb

import (
	"errors"
	"fmt"
	"html"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Control is one thing a reader can change in [Explore]. Make one with [Menu],
// [Slider] or [Switch].
type Control struct {
	name  string
	start string
	input string // its HTML
	err   error
}

// Menu offers a choice among options, starting at the first. An option "" is
// shown as "(none)". Read it with [Choices.Text].
func Menu(name string, options ...string) Control {
	if len(options) == 0 {
		return Control{name: name, err: fmt.Errorf("the menu %q needs at least one option", name)}
	}
	var input strings.Builder
	fmt.Fprintf(&input, `<select %s>`, attributes(name))
	for _, option := range options {
		label := option
		if label == "" {
			label = "(none)"
		}
		fmt.Fprintf(&input, `<option value="%s">%s</option>`, html.EscapeString(option), html.EscapeString(label))
	}
	return Control{name: name, start: options[0], input: input.String() + "</select>"}
}

// Slider offers the numbers from low to high in steps, beginning at start. Read it
// with [Choices.Number] or [Choices.Int].
func Slider(name string, low, high, step, start float64) Control {
	if !(low < high && step > 0 && low <= start && start <= high) || math.IsInf(high-low+step, 0) {
		return Control{name: name, err: fmt.Errorf("the slider %q needs low < high, a step above 0, and a start between low and high", name)}
	}
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	return Control{name: name, start: text(start), input: fmt.Sprintf(
		`<input type="range" %s min="%s" max="%s" step="%s" value="%s"> <span class="value">%[5]s</span>`,
		attributes(name), text(low), text(high), text(step), text(start))}
}

// Switch offers on or off. Read it with [Choices.On].
func Switch(name string, on bool) Control {
	input := `<input type="checkbox" ` + attributes(name)
	if on {
		input += " checked"
	}
	return Control{name: name, start: strconv.FormatBool(on), input: input + ">"}
}

// Controls start disabled, and stay so wherever no kernel can answer them.
func attributes(name string) string {
	return fmt.Sprintf(`name="%s" aria-label="%[1]s" style="font:inherit;vertical-align:middle" disabled`, html.EscapeString(name))
}

// Choices holds where each control stands. Asking for a name that no control has,
// or for a number from one that holds none, is shown as an error.
type Choices struct{ values map[string]string }

func startingChoices(controls []Control) (Choices, error) {
	c := Choices{values: map[string]string{}}
	for _, control := range controls {
		if control.err != nil {
			return c, control.err
		}
		if control.name == "" {
			return c, errors.New("every control needs a name: make it with nb.Menu, nb.Slider or nb.Switch")
		}
		if _, taken := c.values[control.name]; taken {
			return c, fmt.Errorf("two controls are named %q", control.name)
		}
		c.values[control.name] = control.start
	}
	return c, nil
}

// Text returns the option chosen in a menu.
func (c Choices) Text(name string) string {
	value, ok := c.values[name]
	if !ok {
		fail(fmt.Errorf("no control is named %q; there are: %s", name, strings.Join(slices.Sorted(maps.Keys(c.values)), ", ")))
	}
	return value
}

// Number returns the position of a slider, or a menu's option read as a number.
func (c Choices) Number(name string) float64 {
	x, err := strconv.ParseFloat(c.Text(name), 64)
	if err != nil {
		fail(fmt.Errorf("the control %q holds %q, which is not a number", name, c.Text(name)))
	}
	return x
}

// Int is [Choices.Number] rounded to a whole number.
func (c Choices) Int(name string) int { return int(math.Round(c.Number(name))) }

// On reports whether a switch is on.
func (c Choices) On(name string) bool {
	on, err := strconv.ParseBool(c.Text(name))
	if err != nil {
		fail(fmt.Errorf("the control %q is not a switch", name))
	}
	return on
}
