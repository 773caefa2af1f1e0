package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/resample"
)

// drawsOf gets the draws of the parameters in a list like "Linf, K", or else of the first few.
func drawsOf(p *bayes.Posterior, list []string, few int) (c chart, names []string, draws [][]float64, err error) {
	if p == nil {
		return c, nil, nil, p.Err()
	}
	for _, text := range list {
		if _, err := p.Values(text); err == nil {
			names = append(names, text)
		} else {
			names = append(names, frame.Names(text)...)
		}
	}
	if names == nil {
		if names = p.Names(); len(names) > few {
			c.note = fmt.Sprintf("The first %d of %d parameters; name others to see them. ", few, len(names))
			names = names[:few]
		}
	}
	draws = make([][]float64, len(names))
	for i, name := range names {
		if draws[i], err = p.Values(name); err != nil {
			return c, nil, nil, err
		}
	}
	if c.simulated, c.freeX, c.freeY = p.Table().Simulated, true, true; !p.Converged {
		c.note += "The sampling did not converge. "
	}
	return c, names, draws, nil
}

// Traces draws each chain's course, for the named parameters or for all. Chains that
// agree overlap in one level band. Of long chains, 250 evenly spaced draws are shown.
func Traces(p *bayes.Posterior, parameters ...string) *Figure {
	c, names, draws, err := drawsOf(p, parameters, 12)
	if err != nil {
		return failed(err)
	}
	c.xLabel, c.yLabel, c.legendTitle, c.freeX = "Draw", "Value", "Chain", false
	for i, name := range names {
		own := panel{title: fmt.Sprintf("%s (R-hat %.3f)", name, p.Summarise(name, draws[i]).Rhat)}
		for chain := range p.Chains {
			var x, y []float64
			for at := 0; at < p.Draws; at += (p.Draws + 249) / 250 {
				x, y = append(x, float64(at+1)), append(y, draws[i][chain*p.Draws+at])
			}
			own.add(line(x, y).in(fmt.Sprint(chain + 1)).faint())
		}
		c.panels = append(c.panels, own)
	}
	return c.figure()
}

// Pairs draws the draws of each pair of the named parameters, or of the first four, and
// marks any that diverged. A narrow cloud means that two parameters trade off.
func Pairs(p *bayes.Posterior, parameters ...string) *Figure {
	c, names, draws, err := drawsOf(p, parameters, 4)
	if err != nil {
		return failed(err)
	}
	if len(names) < 2 {
		return failed(errors.New("pairs need two parameters or more"))
	}
	divergent := p.Divergent()
	some := func(values []float64, diverged bool) (out []float64) {
		for i, v := range values {
			if divergent[i] == diverged && (diverged || i%((len(values)+499)/500) == 0) {
				out = append(out, v)
			}
		}
		return out
	}
	for i, y := range draws {
		for j, x := range draws[:i] {
			own := panel{xLabel: names[j], yLabel: names[i], layers: []layer{points(some(x, false), some(y, false)).faint()}}
			if p.Divergences > 0 {
				own.add(points(some(x, true), some(y, true)).in("Divergent"))
			}
			c.panels = append(c.panels, own)
		}
	}
	return c.figure()
}

// PriorPosterior draws each parameter's posterior, as a histogram, under the density of
// its prior. Where the two are alike the data have said little.
func PriorPosterior(p *bayes.Posterior, parameters ...string) *Figure {
	c, names, draws, err := drawsOf(p, parameters, 12)
	if err != nil {
		return failed(err)
	}
	c.xLabel, c.yLabel, c.zeroY = "Value", "Density", true
	for i, name := range names {
		sorted := slices.Sorted(slices.Values(draws[i]))
		edges := evenly(resample.Quantile(sorted, 0.002), resample.Quantile(sorted, 0.995), 25)
		heights, width := make([]float64, len(edges)-1), edges[len(edges)-1]-edges[0]
		for k := range heights {
			from, _ := slices.BinarySearch(sorted, edges[k])
			to, _ := slices.BinarySearch(sorted, edges[k+1])
			heights[k] = float64(to-from) / float64(len(sorted)) / (edges[k+1] - edges[k])
		}
		own, parameter := panel{title: name, layers: []layer{bars(edges[:len(heights)], edges[1:], heights).named("Posterior")}}, p.Parameter(name)
		if parameter.Prior != "" {
			x := evenly(edges[0]-width/2, edges[len(heights)]+width/2, 200)
			y := make([]float64, len(x))
			for k, v := range x {
				// A gap is left outside the prior's range, and where it would dwarf the posterior.
				if y[k] = parameter.PriorDensity(v); y[k] == 0 || y[k] > 4*floats.Max(heights) {
					x[k], y[k] = math.NaN(), math.NaN()
				}
			}
			own.add(line(x, y).in("Prior"))
		}
		c.panels = append(c.panels, own)
	}
	return c.figure()
}
