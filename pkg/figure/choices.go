package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/image/colornames"
	"gonum.org/v1/plot"

	"github.com/littoral-go/littoral/internal/slice"
)

// choices is what the user has chosen for the names and looks of one chart. They are
// applied only when it is drawn, so the order of the calls does not matter.
type choices struct {
	order            []string          // of groups, by the names in the data
	names            map[string]string // to show in place of those
	italics          []string
	italicGroups     bool
	palette          []color.NRGBA
	grey             bool
	gridless         bool
	noted            bool // the note is the user's
	xLimits, yLimits bool // the chart's ranges are the user's
	cropped          bool // limits or a log scale may hide points
	edits            []func(*plot.Plot)
}

func (f *Figure) eachChart(change func(c *chart) error) *Figure {
	return f.changed(func(g *Figure) {
		for i := range g.charts {
			g.err = cmp.Or(g.err, change(&g.charts[i]))
		}
	})
}

// Colours returns the figure with these colours for its groups, in the order of the
// legend. Each is like "#0072b2", or a web name like "navy". If they are fewer than
// the groups they repeat, and lines differ in their dashes.
func (f *Figure) Colours(colours ...string) *Figure {
	return f.eachChart(func(c *chart) error {
		c.choices.palette = nil
		for _, text := range colours {
			name := strings.ToLower(strings.TrimSpace(text))
			if known, ok := colornames.Map[name]; ok {
				c.choices.palette = append(c.choices.palette, color.NRGBA(known))
			} else if hex, err := strconv.ParseUint(strings.TrimPrefix(name, "#"), 16, 24); err == nil && len(name) == 7 && name[0] == '#' {
				c.choices.palette = append(c.choices.palette, rgb(uint32(hex)))
			} else {
				return fmt.Errorf(`%q is not a colour: write it like "#0072b2", or give a web name like "navy"`, text)
			}
		}
		return nil
	})
}

// Gridless returns the figure without its grid lines.
func (f *Figure) Gridless() *Figure {
	return f.eachChart(func(c *chart) error { c.choices.gridless = true; return nil })
}

// Italic returns the figure with these words, such as the name of a species, in italics
// wherever they stand. With none, the names of all its groups are set so.
func (f *Figure) Italic(phrases ...string) *Figure {
	return f.eachChart(func(c *chart) error {
		c.choices.italics = slices.Concat(c.choices.italics, phrases)
		c.choices.italicGroups = c.choices.italicGroups || len(phrases) == 0
		return nil
	})
}

// Renamed returns the figure with other names, given in pairs of old and new:
// Renamed("1", "Male", "2", "Female"). It renames groups, panels, the labels of an
// axis of categories, the entries of the legend, and its title.
func (f *Figure) Renamed(oldAndNew ...string) *Figure {
	if len(oldAndNew)%2 != 0 && f.Err() == nil {
		return failed(fmt.Errorf("%q has no new name: give Renamed pairs, like (\"1\", \"Male\", \"2\", \"Female\")", oldAndNew[len(oldAndNew)-1]))
	}
	for pair := range slices.Chunk(oldAndNew, 2) {
		if err := f.checkName(pair[0]); err != nil {
			return failed(err)
		}
	}
	return f.eachChart(func(c *chart) error {
		names := map[string]string{}
		maps.Copy(names, c.choices.names)
		for pair := range slices.Chunk(oldAndNew, 2) {
			names[c.original(pair[0])] = styled(pair[1])
		}
		c.choices.names = names
		return nil
	})
}

// Ordered returns the figure with these groups first, in this order: in the legend,
// among the panels, and along an axis of categories.
func (f *Figure) Ordered(groups ...string) *Figure {
	for _, name := range groups {
		if err := f.checkName(name); err != nil {
			return failed(err)
		}
	}
	return f.eachChart(func(c *chart) error {
		c.choices.order = nil
		for _, name := range groups {
			c.choices.order = append(c.choices.order, c.original(name))
		}
		return nil
	})
}

// names lists what a chart calls its groups, panels, categories and legend entries.
func (c chart) names() []string {
	var names []string
	seen := map[string]bool{"": true}
	c.mapNames(func(name string, _ bool) string {
		if !seen[name] {
			names, seen[name] = append(names, name), true
		}
		return name
	})
	return names
}

// original undoes Renamed, unless the data have this name themselves.
func (c chart) original(name string) string {
	if !slices.Contains(c.names(), name) {
		for _, old := range slices.Sorted(maps.Keys(c.choices.names)) {
			if plain(c.choices.names[old]) == plain(styled(name)) {
				return old
			}
		}
	}
	return name
}

func (f *Figure) checkName(name string) error {
	if err := f.Err(); err != nil {
		return err
	}
	var known []string
	for _, c := range f.charts {
		names := c.names()
		if slices.Contains(names, c.original(name)) {
			return nil
		}
		known = append(known, names...)
	}
	if len(known) == 0 {
		return fmt.Errorf("the figure has no groups, so none is named %q", name)
	}
	const most = 20
	return fmt.Errorf("nothing in the figure is named %q: its names include %q", name, known[:min(len(known), most)])
}

// mapNames passes every name through change, which is told whether it is that of a
// group in the data. It leaves the slices of the chart that c was copied from alone.
func (c *chart) mapNames(change func(name string, ofGroup bool) string) {
	all := func(names []string) []string {
		names = slices.Clone(names)
		for i, name := range names {
			names[i] = change(name, true)
		}
		return names
	}
	c.groups, c.panels = all(c.groups), slices.Clone(c.panels)
	for i := range c.panels {
		p := &c.panels[i]
		title := p.title
		p.title, p.categories, p.layers = change(title, true), all(p.categories), slices.Clone(p.layers)
		for j := range p.layers {
			l := &p.layers[j]
			// A group under no legend title is a kind of curve, unless it is that of its panel.
			l.group = change(l.group, c.legendTitle != "" || l.group == title)
			l.name, l.unit, l.factor.Levels = change(l.name, false), change(l.unit, false), all(l.factor.Levels)
		}
	}
	c.legendTitle = change(c.legendTitle, false)
}

func (ch choices) emphasised(text string) string {
	for _, phrase := range ch.italics {
		text = italicised(text, phrase)
	}
	return text
}

func (c *chart) applyChoices() {
	ch := c.choices
	if ch.order != nil {
		c.reorder()
	}
	c.mapNames(func(name string, ofGroup bool) string {
		if shown, ok := ch.names[name]; ok {
			name = shown
		}
		if ofGroup && ch.italicGroups && name == plain(name) {
			return italicised(name, name)
		}
		return ch.emphasised(name)
	})
	for _, text := range []*string{&c.title, &c.xLabel, &c.yLabel, &c.note} {
		*text = ch.emphasised(*text)
	}
	for i, p := range c.panels {
		c.panels[i].xLabel, c.panels[i].yLabel = ch.emphasised(p.xLabel), ch.emphasised(p.yLabel)
	}
}

// reorder puts groups, panels and categories in the chosen order.
func (c *chart) reorder() {
	rank := func(name string) int {
		if i := slices.Index(c.choices.order, name); i >= 0 {
			return i
		}
		return len(c.choices.order)
	}
	byRank := func(a, b string) int { return rank(a) - rank(b) }
	c.groups = slices.SortedStableFunc(slices.Values(c.newLooks().order), byRank)
	c.panels = slices.SortedStableFunc(slices.Values(c.panels), func(a, b panel) int { return byRank(a.title, b.title) })
	for i, p := range c.panels {
		if p.categories == nil {
			continue
		}
		from := make([]int, len(p.categories))
		for k := range from {
			from[k] = k
		}
		slices.SortStableFunc(from, func(a, b int) int { return byRank(p.categories[a], p.categories[b]) })
		to := make([]int, len(from))
		for k, old := range from {
			to[old] = k
		}
		c.panels[i].categories, c.panels[i].layers = slice.Pick(p.categories, from), slices.Clone(p.layers)
		for j, l := range p.layers {
			c.panels[i].layers[j] = l.moved(to)
		}
	}
}

// moved returns the layer with each category k at the place to[k].
func (l layer) moved(to []int) layer {
	shift := func(x []float64) []float64 {
		x = slices.Clone(x)
		for i, v := range x {
			if k := math.Round(v); k >= 0 && k < float64(len(to)) {
				x[i] += float64(to[int(k)]) - k // a mark set off from its category stays so
			}
		}
		return x
	}
	l.x, l.x2, l.categories.Codes = shift(l.x), shift(l.x2), slices.Clone(l.categories.Codes)
	for i, code := range l.categories.Codes {
		if code >= 0 && code < len(to) {
			l.categories.Codes[i] = to[code]
		}
	}
	if l.kind == lineLayer || l.kind == bandLayer { // still joined from left to right
		rows := make([]int, len(l.x))
		for i := range rows {
			rows[i] = i
		}
		slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(l.x[i], l.x[j]) })
		l.x, l.y, l.x2, l.y2 = slice.Pick(l.x, rows), slice.Pick(l.y, rows), slice.Pick(l.x2, rows), slice.Pick(l.y2, rows)
	}
	return l
}
