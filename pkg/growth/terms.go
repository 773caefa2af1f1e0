package growth

import (
	"errors"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

// Terms lists the random terms, and divides between them and the residual the variation
// about the typical curve. Each share is of variance on the scale of the curve, averaged over the rows.
func (r *Result) Terms() table.Table {
	const title = "Sources of variation"
	if err := r.Err(); err != nil {
		return failedTable(title, err)
	}
	e := r.estimate
	if len(e.Terms) == 0 {
		return failedTable(title, errors.New("the model has no random effects"))
	}
	var names []string
	var levels []int
	for _, t := range e.Terms {
		names, levels = append(names, t.Name), append(levels, len(t.Levels))
	}
	return newTable(r.Simulated, title, table.Text("term", append(names, "residual")...), table.Counts("levels", append(levels, r.N)...),
		table.Decimals("share", 3, e.Shares()...))
}

// EffectsOf gives each level of a random term its departure from the typical parameters,
// with a standard error that allows for the error in the other estimates.
func (r *Result) EffectsOf(term string) table.Table {
	title := "Random effects of " + term
	if err := r.Err(); err != nil {
		return failedTable(title, err)
	}
	e := r.estimate
	first, err := e.Term(term)
	if err != nil {
		return failedTable(title, err)
	}
	columns := []table.Column{table.Text(term, e.Terms[first].Levels...)}
	for i, t := range e.Terms {
		for k := 0; t.Name == e.Terms[first].Name && k < len(t.Effects); k++ {
			name, levels := e.Effects[t.Effects[k]], sequence(len(t.Levels))
			columns = append(columns,
				table.Numbers(name, slice.Map(levels, func(level int) float64 { return e.Mixed.Terms[i].Effects[level][k] })...),
				table.Numbers("SE "+name, slice.Map(levels, func(level int) float64 { return e.EffectSE(i, level, k) })...))
		}
	}
	return newTable(r.Simulated, title, columns...)
}

type jsonEffect struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
}

type jsonTerm struct {
	Levels  int                              `json:"levels"`
	Share   jsonnum.Float                    `json:"share"`
	Effects map[string]map[string]jsonEffect `json:"effects"`
}

func (r *Result) jsonTerms() map[string]jsonTerm {
	e, out := r.estimate, map[string]jsonTerm{}
	if e == nil || len(e.Terms) == 0 {
		return out
	}
	for i, share := range e.Shares()[:len(e.Terms)] {
		t := e.Terms[i]
		own, seen := out[t.Name]
		if !seen {
			own = jsonTerm{Levels: len(t.Levels), Effects: map[string]map[string]jsonEffect{}}
		}
		own.Share += jsonnum.Float(share)
		for level, label := range t.Levels {
			if !seen {
				own.Effects[label] = map[string]jsonEffect{}
			}
			for k, b := range e.Mixed.Terms[i].Effects[level] {
				own.Effects[label][e.Effects[t.Effects[k]]] = jsonEffect{jsonnum.Float(b), jsonnum.Float(e.EffectSE(i, level, k))}
			}
		}
		out[t.Name] = own
	}
	return out
}
