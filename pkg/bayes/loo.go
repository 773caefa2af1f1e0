package bayes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes/internal/diagnose"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// LOO says how well a model predicts each row when that row is left out, estimated from
// one fit by Pareto-smoothed importance sampling.
type LOO struct {
	table.Table
	// ELPD is the sum of the rows' log predictive densities; higher is better. P is the
	// effective number of parameters.
	ELPD, SE, P float64
	// Rows numbers the rows of the data from 1. For each, Pointwise is its part of ELPD, and K
	// its Pareto k: above 0.7 the row sways the fit too much for the estimate to be trusted.
	Rows         []int
	Pointwise, K []float64
	// Unreliable counts those rows.
	Unreliable int
}

const (
	maxK = 0.7
	// looCells is the most log-likelihoods that are held at once.
	looCells = 25_000_000
)

// LOO cross-validates the given rows, which are numbered from 1. logLik fills their
// log-likelihoods at a point.
func (p *Posterior) LOO(ctx context.Context, rows []int, logLik func(at Point, out []float64)) (LOO, error) {
	if err := p.Err(); err != nil {
		return LOO{}, err
	}
	n, draws := len(rows), p.Len()
	out, all := LOO{Rows: slices.Clone(rows)}, make([]float64, n)
	batch := min(n, looCells/draws)
	cells := make([]float64, batch*draws)
	for lo := 0; lo < n; lo += batch {
		size := min(batch, n-lo)
		for draw := 0; draw < draws && ctx.Err() == nil; draw++ {
			logLik(p.Point(draw), all)
			for i, v := range all[lo : lo+size] {
				cells[i*draws+draw] = v
			}
		}
		results, err := resample.Map(ctx, size, 0, func(i int, _ *rand.Rand) [3]float64 {
			left, kept, k := diagnose.LeaveOut(cells[i*draws : (i+1)*draws])
			return [3]float64{left, kept, k}
		})
		if err != nil {
			return LOO{}, err
		}
		for _, r := range results {
			out.Pointwise, out.K, out.P = append(out.Pointwise, r[0]), append(out.K, r[2]), out.P+r[1]-r[0]
		}
	}
	out.ELPD, out.SE = sumWithSE(out.Pointwise)
	var bad []int
	for i, k := range out.K {
		if !(k <= maxK) {
			bad = append(bad, rows[i])
		}
	}
	slices.Sort(bad)
	out.Unreliable = len(bad)
	out.Table = p.table("Leave-one-out cross-validation", looColumns([]LOO{out})...)
	if out.Notes = []string{looNote}; bad != nil {
		out.Notes = append(out.Notes, fmt.Sprintf("Pareto k is above %v for rows %s. Each sways the fit, as an outlier or one of a small group, so elpd is probably too high.",
			maxK, firstFew(slice.Map(bad, func(row int) string { return fmt.Sprint(row) }))))
	}
	return out, nil
}

const looNote = "A higher elpd means better prediction of one more row from the same groups; p is the effective number of parameters."

func sumWithSE(values []float64) (sum, se float64) {
	return floats.Sum(values), math.Sqrt(float64(len(values)) * stat.Variance(values, nil))
}

func looColumns(list []LOO) []table.Column {
	return []table.Column{
		table.Decimals("elpd", 1, slice.Map(list, func(l LOO) float64 { return l.ELPD })...),
		table.Decimals("SE", 1, slice.Map(list, func(l LOO) float64 { return l.SE })...),
		table.Decimals("p", 1, slice.Map(list, func(l LOO) float64 { return l.P })...),
		table.Decimals("highest k", 2, slice.Map(list, func(l LOO) float64 { return floats.Max(l.K) })...),
		table.Counts("rows with k > 0.7", slice.Map(list, func(l LOO) int { return l.Unreliable })...),
	}
}

// Rank orders models by ELPD, and gives each one's distance from the best with its
// standard error. order holds their positions in list, the best first.
func Rank(names []string, list []LOO) (t table.Table, order []int, err error) {
	if len(list) == 0 || len(names) != len(list) {
		return t, nil, errors.New("give a name for each of one or more models")
	}
	for i, l := range list {
		if order = append(order, i); len(l.Rows) == 0 || !slices.Equal(slices.Sorted(slices.Values(l.Rows)), slices.Sorted(slices.Values(list[0].Rows))) {
			return t, nil, fmt.Errorf("%q and %q were fitted to different rows, so they cannot be compared: fit both to one data frame", names[0], names[i])
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(list[b].ELPD, list[a].ELPD) })
	sorted, best := slice.Map(order, func(i int) LOO { return list[i] }), map[int]float64{}
	for i, row := range sorted[0].Rows {
		best[row] = sorted[0].Pointwise[i]
	}
	var gaps, spreads []float64
	for _, l := range sorted {
		differences := slices.Clone(l.Pointwise)
		for i, row := range l.Rows {
			differences[i] -= best[row]
		}
		gap, se := sumWithSE(differences)
		gaps, spreads = append(gaps, gap), append(spreads, se)
	}
	t = table.New(fmt.Sprintf("Models of %d rows, the best first", len(best)), append([]table.Column{
		table.Text("model", slice.Map(order, func(i int) string { return names[i] })...), table.Decimals("Δelpd", 1, gaps...), table.Decimals("SE of Δ", 1, spreads...),
	}, looColumns(sorted)...)...)
	t.Simulated, t.Notes = sorted[0].Simulated, []string{looNote, "Models within 4 of the best, or within two SEs of it, predict about equally well."}
	if slices.ContainsFunc(list, func(l LOO) bool { return l.Unreliable > 0 }) {
		t.Notes = append(t.Notes, "Rows with a Pareto k above 0.7 sway the fit, and flatter their model: with many of them the ranking cannot be trusted.")
	}
	return t, order, nil
}
