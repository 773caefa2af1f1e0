package figure

// This file takes from a fit's Record what its figures need: labels, trials and findings.

import (
	"fmt"
	"maps"
	"slices"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
)

// recordOf is empty for a result that keeps none, such as a linearisation.
func recordOf[Result any](result Result) model.Record {
	if r, ok := any(result).(interface{ Record() model.Record }); ok {
		return r.Record()
	}
	return model.Record{}
}

// labelOf is a column's name on an axis. A label is the user's text, and so may hold markup.
func labelOf(record model.Record, column string) string {
	if label := record.Label(column); label != column {
		return styled(label)
	}
	return column
}

// flagging singles out the points that a finding names. The layer must have one for each row
// of the record, in order.
func (l layer) flagging(record model.Record) layer {
	named := map[int]bool{}
	for _, finding := range record.Findings {
		for _, number := range finding.Rows {
			named[number] = true
		}
	}
	if len(named) > 0 && len(record.Rows) == len(l.x) {
		l.flagged = map[int]int{}
		for i, number := range record.Rows {
			if named[number] {
				l.flagged[i] = number
			}
		}
	}
	return l
}

// split divides points among the levels of f.
func (l layer) split(f frame.Factor) []layer {
	parts := make([]layer, len(f.Levels))
	for g := range parts {
		parts[g] = l
		parts[g].x, parts[g].y, parts[g].sizes, parts[g].flagged = nil, nil, nil, map[int]int{}
	}
	for i, g := range f.Codes {
		part := &parts[g]
		if number, ok := l.flagged[i]; ok {
			part.flagged[len(part.x)] = number
		}
		if part.x, part.y = append(part.x, l.x[i]), append(part.y, l.y[i]); l.sizes != nil {
			part.sizes = append(part.sizes, l.sizes[i])
		}
	}
	return parts
}

// flags returns the layers that ring a panel's flagged points and, if they are few, number them.
func (p panel) flags() []layer {
	const mostNumbered = 6 // more would hide the data
	var x, y []float64
	var names []string
	for _, l := range p.layers {
		for _, i := range slices.Sorted(maps.Keys(l.flagged)) {
			x, y, names = append(x, l.x[i]), append(y, l.y[i]), append(names, fmt.Sprint("Row ", l.flagged[i]))
		}
	}
	rings := points(x, y).ringed().named("Named in a warning")
	switch {
	case x == nil:
		return nil
	case len(x) > mostNumbered:
		return []layer{rings}
	}
	return []layer{rings, labels(x, y, names)}
}
