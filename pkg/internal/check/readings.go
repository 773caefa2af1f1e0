package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
)

var _ = register(check{Influence, hasReaders, strayReadings})

const (
	// strayDisagreement is the number of SDs by which readers do not differ unless one reading is a slip.
	strayDisagreement = 5.0
	// inflation is the rise in the readers' SD that is worth a warning in itself.
	inflation = 1.1
)

func hasReaders(c *Case) bool {
	return c.converged() && c.Fit.Spec.Reading != nil && c.Fit.Spec.Reading.Readers != nil
}

// strayReadings finds the rows whose readers differ far more than the rest do. Such a row fits the
// curve well enough, at one of its readings, while it inflates the error that corrects every other.
func strayReadings(c *Case) *finding {
	e := c.Fit.Estimate
	stray := strayRows(e)
	if stray == nil {
		return nil
	}
	rows := slices.Sorted(slices.Values(slice.Pick(e.Data.SheetRows, stray)))
	cure, err := fitAs(c.ctx, c.Fit, frame.DropRows(c.Fit.Frame, rowList(rows)), c.Fit.Text)
	if err != nil {
		return nil
	}
	age := stat.Mean(e.Data.Inputs[e.Reading.Input], nil)
	with, without := e.Mixed.Joint().Latent.ErrorSD(0, age), cure.Estimate.Mixed.Joint().Latent.ErrorSD(0, age)
	effect := fmt.Sprintf("the readers' SD at the mean age is %s, not %s", number(without, 2), number(with, 2))
	if changed := those(changes(coefficients(c.Fit), coefficients(cure)), change.moves); len(changed) > 0 {
		effect += ", and " + sayEstimates(changed[:1])
	} else if with < inflation*without {
		return nil
	}
	named := slice.Map(stray, func(row int) string {
		var readings []string
		for _, reader := range e.Data.Readings {
			if !math.IsNaN(reader[row]) {
				readings = append(readings, number(reader[row], 4))
			}
		}
		return fmt.Sprintf("row %d (%s)", e.Data.SheetRows[row], strings.Join(readings, " and "))
	})
	return &finding{rows: rows, text: fmt.Sprintf("The readers differ far more in %s than elsewhere. Without such rows %s. Check the readings, or use %s.",
		words.And(named), effect, c.say("DropRows", "drop-rows", rowList(rows)))}
}

// strayRows judges the range of each row's readings by the fitted SD, scaled to what the rest
// show without the few widest. One step of rounding is forgiven, which can part readers who all but agree.
func strayRows(e *estimation.Estimate) (stray []int) {
	type disagreement struct {
		row       int
		width, sd float64
	}
	var all []disagreement
	step := math.Inf(1)
	for row, mean := range e.Data.Inputs[e.Reading.Input] {
		own := slices.DeleteFunc(slice.Map(e.Data.Readings, func(reader []float64) float64 { return reader[row] }), math.IsNaN)
		if len(own) < 2 {
			continue
		}
		width := slices.Max(own) - slices.Min(own)
		if all = append(all, disagreement{row, width, math.Sqrt2 * e.Mixed.Joint().Latent.ErrorSD(row, mean)}); width > 0.01*mean {
			step = min(step, width)
		}
	}
	beyond := func(d disagreement) float64 { return max(d.width-step, 0) / d.sd }
	slices.SortFunc(all, func(a, b disagreement) int { return cmp.Compare(beyond(b), beyond(a)) })
	widest := min(mostOutliers, len(all)/10)
	squares := slice.Map(all[widest:], func(d disagreement) float64 { return d.width * d.width / (d.sd * d.sd) })
	// Without its widest tenth, a sound sample shows this share of its SD.
	const trimmed = 0.75
	scale := min(math.Sqrt(stat.Mean(squares, nil))/trimmed, 1)
	for _, d := range all[:widest] {
		if beyond(d) > strayDisagreement*scale {
			stray = append(stray, d.row)
		}
	}
	return stray
}
