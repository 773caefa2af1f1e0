package nb

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
)

// A Control is one thing a reader can change in [Explore]. Make one with [Menu], [LabelledMenu],
// [Subsets], [Slider], [Switch], [Entry], [File], [Column], [AnyColumn] or [OptionalColumn].
type Control struct {
	name  string
	start string
	input string // its HTML
	after string // and more, outside its label
	err   error

	// These are pointers so that Controls can be compared with ==.
	only    *condition
	file    *fileControl
	column  columnKind
	resting *columnMenu // what a menu of columns holds while it is hidden
}

// A condition is that a menu stands at one of some options. The zero value always holds.
type condition struct {
	Menu    string   `json:"menu"`
	Options []string `json:"options"`
}

func (c condition) holds(values map[string]string) bool {
	return c.Menu == "" || slices.Contains(c.Options, values[c.Menu])
}

// When returns the control, shown only while a menu stands at one of the options. While it is
// hidden, [Choices.Text] reads it as "".
func (c Control) When(menu string, options ...string) Control {
	c.only = &condition{menu, options}
	return c
}

func (c Control) when() condition {
	if c.only == nil {
		return condition{}
	}
	return *c.only
}

// Menu offers a choice among options, starting at the first. An option "" is
// shown as "(none)". Read it with [Choices.Text].
func Menu(name string, options ...string) Control {
	if len(options) == 0 {
		return Control{name: name, err: fmt.Errorf("the menu %q needs at least one option", name)}
	}
	return Control{name: name, start: options[0], input: menuHTML(attributes(name), labelOptions(options, "(none)"), options[0])}
}

// LabelledMenu is a [Menu] that shows words in place of its options. They are given in pairs,
// as in LabelledMenu("curve", "vonbert", "von Bertalanffy", "gompertz", "Gompertz").
func LabelledMenu(name string, optionsAndLabels ...string) Control {
	if len(optionsAndLabels) == 0 || len(optionsAndLabels)%2 != 0 {
		return Control{name: name, err: fmt.Errorf("the menu %q needs pairs: an option, and then the words to show for it", name)}
	}
	var options []option
	for pair := range slices.Chunk(optionsAndLabels, 2) {
		options = append(options, option{Value: pair[0], Label: pair[1]})
	}
	return Control{name: name, start: options[0].Value, input: menuHTML(attributes(name), options, options[0].Value)}
}

// Entry is a box to type in, which shows an example while it is empty. It starts empty, and is
// emptied when another [File] is chosen. Read it with [Choices.Text].
func Entry(name, example string) Control {
	return Control{name: name, input: fmt.Sprintf(`<input type="text" size="14" placeholder="%s" %s>`, html.EscapeString(example), attributes(name))}
}

// Subsets is a [Menu] of the ways to choose from a list such as "R, T": all of them, at
// which it starts, then fewer, then none. Of a list longer than four it offers all, each
// alone, and none. [Choices.Text] gives a list again.
func Subsets(name, list string) Control {
	items := frame.Names(list)
	subsets := [][]string{nil}
	for _, item := range items {
		if strings.ContainsAny(item, ",+") {
			item = "`" + item + "`"
		}
		for _, subset := range subsets {
			if len(items) <= 4 || subset == nil {
				subsets = append(subsets, append(slices.Clone(subset), item))
			}
		}
	}
	slices.SortStableFunc(subsets, func(a, b []string) int { return len(b) - len(a) })
	var options []string
	if len(items) > 4 {
		options = append(options, list)
	}
	for _, subset := range subsets {
		options = append(options, strings.Join(subset, ", "))
	}
	return Menu(name, options...)
}

type option struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

func labelOptions(values []string, empty string) []option {
	options := make([]option, len(values))
	for i, value := range values {
		options[i] = option{cmp.Or(value, empty), value}
	}
	return options
}

func menuHTML(attributes string, options []option, chosen string) string {
	var input strings.Builder
	fmt.Fprintf(&input, `<select %s>`, attributes)
	for i, o := range options {
		selected := ""
		if i > 0 && o.Value == chosen {
			selected = " selected"
		}
		fmt.Fprintf(&input, `<option value="%s"%s>%s</option>`, html.EscapeString(o.Value), selected, html.EscapeString(o.Label))
	}
	return input.String() + "</select>"
}

// Slider offers the numbers from low to high in steps, beginning at the step nearest
// start. Read it with [Choices.Number] or [Choices.Int].
func Slider(name string, low, high, step, start float64) Control {
	if !(low < high && step > 0 && low <= start && start <= high) || math.IsInf(high-low+step, 0) {
		return Control{name: name, err: fmt.Errorf("the slider %q needs low < high, a step above 0, and a start between low and high", name)}
	}
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	// A browser moves a slider to the nearest step, and the view must be drawn where it stands.
	start = low + step*min(math.Round((start-low)/step), math.Floor((high-low)/step+1e-9))
	if math.Abs(start) < 1e-9*step {
		start = 0
	}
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

// Controls start disabled, and stay so wherever nothing can answer them. A browser must
// not restore their places on a reload, since the view would not follow.
const inputAttributes = `style="font:inherit;vertical-align:middle;max-width:100%" autocomplete="off" disabled`

func attributes(name string) string {
	return fmt.Sprintf(`name="%s" aria-label="%[1]s" %s`, html.EscapeString(name), inputAttributes)
}

// Choices holds where each control stands. Asking for a name that no control has,
// or for a number from one that holds none, is shown as an error.
type Choices struct {
	values map[string]string
	data   *dataframe.DataFrame
}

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
	for _, control := range controls {
		conditions := []condition{control.when()}
		if control.file != nil {
			conditions = append(conditions, slice.Map(control.file.others, func(s sample) condition { return s.when })...)
		}
		for _, when := range conditions {
			if _, known := c.values[when.Menu]; when.Menu != "" && !known {
				return c, fmt.Errorf("the control %q depends on a menu %q, and there is none of that name", control.name, when.Menu)
			}
		}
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
