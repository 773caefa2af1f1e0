package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/slice"
)

// poleFinder evaluates a formula and its divisors at one point.
type poleFinder struct {
	machine *symbolic.Machine
	// outputs counts the formula, which is first, and its divisors.
	outputs int
}

func (f poleFinder) at(params, inputs []float64) []float64 {
	point := slices.Collect(slices.Chunk(slices.Concat(params, inputs), 1))
	f.machine.Prepare(point)
	f.machine.Run(point, 1)
	values := make([]float64, f.outputs)
	for k := range values {
		values[k] = f.machine.Output(k)[0]
	}
	return values
}

// HasPole reports whether the typical curve runs to infinity between two rows of the data. Such a
// curve can be a minimum of the sum of squares, since no search can move the pole past a row.
func (s *Spec) HasPole(d *Data, beta []float64) bool {
	g, nodes := symbolic.NewGraph(), make([]symbolic.Node, len(s.Params)+len(s.Inputs))
	for i := range nodes {
		nodes[i] = g.Input()
	}
	root := s.program.Inline(g, nodes)
	outputs := append([]symbolic.Node{root}, g.Divisors(root)...)
	if len(outputs) == 1 || len(s.Inputs) == 0 {
		return false
	}
	finder := poleFinder{g.Compile(outputs, make([]bool, len(nodes))).NewMachine(), len(outputs)}
	rows := d.spreadRows()
	params := slice.Map(rows, func(row int) []float64 { return s.ParametersAt(d, row, beta, nil) })
	inputs := slice.Map(rows, func(row int) []float64 {
		return slice.Map(d.Inputs, func(column []float64) float64 { return column[row] })
	})
	values := slice.Map(slice.Sequence(len(rows)), func(i int) []float64 { return finder.at(params[i], inputs[i]) })
	largest := floats.Norm(slice.Map(values, func(v []float64) float64 { return v[0] }), math.Inf(1))
	for k := 1; k < len(outputs); k++ {
		divisor := slice.Map(values, func(v []float64) float64 { return v[k] })
		low, high := floats.MinIdx(divisor), floats.MaxIdx(divisor)
		// A divisor that is fixed by the data alone is the user's own design, whatever its sign.
		fixed := !slices.ContainsFunc(nodes[:len(s.Params)], func(p symbolic.Node) bool { return g.Derivative(outputs[k], p) != symbolic.Zero })
		if !fixed && divisor[low] < 0 && divisor[high] > 0 && finder.diverges(k, params[low], inputs[low], inputs[high], largest) {
			return true
		}
	}
	return false
}

// diverges follows a line from inputs where divisor k is negative to where it is zero. The curve
// stays finite there if what is divided is zero too.
func (f poleFinder) diverges(k int, params, from, to []float64, largest float64) bool {
	along := func(share float64) []float64 {
		inputs := floats.ScaleTo(make([]float64, len(from)), 1-share, from)
		floats.AddScaled(inputs, share, to)
		return f.at(params, inputs)
	}
	// Thirty halvings come within a billionth of the way, where a pole is far above any fitted value,
	// and rounding has not yet spoilt a ratio of two zeros.
	negative, positive := 0.0, 1.0
	for range 30 {
		if middle := (negative + positive) / 2; along(middle)[k] < 0 {
			negative = middle
		} else {
			positive = middle
		}
	}
	return positive < 1 && math.Abs(along(negative)[0]) > 1e3*largest
}

// spreadRows lists a few hundred evenly spaced rows, and those at the ends of each input.
func (d *Data) spreadRows() (rows []int) {
	for row := 0; row < d.Len(); row += 1 + d.Len()/300 {
		rows = append(rows, row)
	}
	for _, column := range d.Inputs {
		rows = append(rows, floats.MinIdx(column), floats.MaxIdx(column))
	}
	return rows
}
