package nuts

import "math"

// dualAveraging seeks the step size with a given mean acceptance, by Nesterov's
// method as Hoffman and Gelman (2014, section 3.2) apply it. It is pulled towards the
// first step, not ten times that, since the metric keeps the right step near 1.
type dualAveraging struct {
	target, origin         float64
	count, deficit, smooth float64
}

func newDualAveraging(step, target float64) dualAveraging {
	return dualAveraging{target: target, origin: math.Log(step), smooth: math.Log(step)}
}

// next takes the acceptance of a draw, and gives the step for the one after.
func (d *dualAveraging) next(accept float64) float64 {
	const delay, pull, forget = 10, 0.15, 0.75
	d.count++
	d.deficit += (d.target - accept - d.deficit) / (d.count + delay)
	logStep := d.origin - math.Sqrt(d.count)/pull*d.deficit
	d.smooth += (logStep - d.smooth) * math.Pow(d.count, -forget)
	return math.Exp(logStep)
}

// settled is the step to keep.
func (d *dualAveraging) settled() float64 { return math.Exp(d.smooth) }
