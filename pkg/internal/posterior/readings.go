package posterior

import (
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// replicateTracks simulates the response of every row at a point, where sizes are measured with error. Each animal keeps its first size.
func (w *Draws) replicateTracks(at bayes.Point, psi []float64, rng *rand.Rand) []float64 {
	var effects [][][]float64
	for t, term := range w.spec.Terms {
		effects = append(effects, slices.Collect(slices.Chunk(at.Effects[t], len(term.Effects))))
	}
	draw := func(t *joint.Track) []float64 { return t.Draw(rng, false) }
	return w.spec.WithTracks(w.Estimate.Data, w.sampled.Joint.Tracks(psi, effects), draw, false).Y
}
