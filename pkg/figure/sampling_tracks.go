package figure

import (
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
)

// Tracks draws each tagged animal's estimated true size through time, with its sizes as measured. It needs a fit with a SizeError.
func Tracks(fit *growth.Result) *Figure {
	t, err := fit.Tracks()
	if err != nil {
		return failed(err)
	}
	var from, to []int
	for i := 1; i < len(t.Animal); i++ {
		if t.Animal[i] == t.Animal[i-1] {
			from, to = append(from, i-1), append(to, i)
		}
	}
	layers := []layer{
		points(t.Time, t.Measured).faint().pinned().named("Measured size"),
		segments(slice.Pick(t.Time, from), slice.Pick(t.True, from), slice.Pick(t.Time, to), slice.Pick(t.True, to)).faint().named("Estimated true size"),
	}
	if r, err := fit.Recaptures(); err == nil {
		layers = append(layers, hline(r.Linf).named("Typical asymptote"))
	}
	return chart{
		xLabel: "Time since first capture", yLabel: "Size", zeroX: true, simulated: fit.Simulated, about: aboutFit(fit),
		note: "Each line is one animal, with the error of measurement taken out.", panels: []panel{{layers: layers}},
	}.figure()
}
