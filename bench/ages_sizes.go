package main

import (
	"context"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() { parts["size-error"] = sizeErrorTable }

// sizeErrorGrid crosses the number of captures, the sizes at release and the two sources of scatter beside the
// error of measurement. The last two cells break the model's lean towards ages at release that are independent of Linf.
func sizeErrorGrid() (cells []correction) {
	const formula = "length2 ~ fabens(length1, dt)"
	add := func(c designs.Captures) {
		d := c.Design()
		cells = append(cells, correction{
			name: d.Name, design: d, truth: map[string]float64{"Linf": d.Linf, "K": d.K},
			model: growth.Model{Formula: formula, SizeError: "estimate"}, plain: growth.Model{Formula: formula},
			spread: designs.CaptureError, estimated: func(fit *growth.Result) float64 { return fit.Estimate("sd.size") },
		})
	}
	plans := []designs.Captures{{Animals: 400, Least: 2, Most: 2}, {Animals: 150, Least: 3, Most: 6}}
	for _, c := range plans {
		for _, c.TwoHumped = range []bool{false, true} {
			for _, c.Lasting = range []float64{0, 0.08} {
				for _, c.Noise = range []float64{0, 0.3} {
					add(c)
				}
			}
		}
	}
	for _, c := range plans {
		c.Lasting, c.BySize = 0.08, true
		add(c)
	}
	return cells
}

func sizeErrorTable(ctx context.Context) (table.Table, error) {
	return correctionsTable(ctx, sizeErrorGrid(), "Linf", "K")
}
