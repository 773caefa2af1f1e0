package joint

// Fitted is a joint density at its maximum. A part that the fit does not have is nil.
type Fitted struct {
	Model    *Model
	Psi, Cov []float64
	// Effects are those of each level of each term.
	Effects [][][]float64
	// Latent is the latent input as fitted.
	Latent *Chances
	// Sandwich has the parts of the covariance of a fit with sampling weights.
	Sandwich *Sandwich
}

// Tracks gives each animal of a fit to histories, with the effects given or else the fitted ones.
func (f Fitted) Tracks(effects [][][]float64) []*Track {
	if f.Model == nil || f.Model.Ages == nil {
		return nil
	}
	if effects == nil {
		effects = f.Effects
	}
	return f.Model.Tracks(f.Psi, effects)
}

// Sources gives the sources of scatter in a fit to histories.
func (f Fitted) Sources() []FittedSource {
	if f.Model == nil || f.Cov == nil {
		return nil
	}
	return f.Model.FittedSources(f.Psi, f.Cov)
}
