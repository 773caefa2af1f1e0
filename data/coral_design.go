package data

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"
)

// Form is a parameterisation of the von Bertalanffy curve, named as in a formula.
type Form string

// The two forms of the coral studies.
const (
	StandardForm Form = "vonbert0" // Linf and K
	CForm        Form = "vonbertc" // Linf and c = Linf·ln K
)

// CoralSite is one site of a design.
type CoralSite struct {
	Name, Coast string
	R, T        float64
	N           int
	// Ages are whole years from a normal distribution, drawn again if out of range.
	MeanAge, SDAge, MinAge, MaxAge float64
	// Effects are the site's departures in Linf, and in K or c.
	Effects [2]float64
}

// CoralDesign is a known truth from which corals are simulated.
type CoralDesign struct {
	Form  Form
	Sites []CoralSite
	// Linf and Rate (K or c) each hold an intercept and the slopes on R and T.
	Linf, Rate [3]float64
	// The residual SD is proportional to (Const + μ^ConstPower)·μ^Power·exp(Exp·μ),
	// without the first factor if Const is 0, and equals SD at the length SDAt.
	Const, ConstPower, Power, Exp float64
	SD, SDAt                      float64
	// Rho is the correlation of successive errors within a site.
	Rho float64
	// Unbounded keeps the errors exactly normal, as a study of estimators wants.
	// Otherwise a length is drawn again until it is positive, and rounded to 0.01 mm.
	Unbounded bool
}

// BalanophylliaDesign is the published best model of one form, with the published
// sites, sample sizes, age distributions and site effects, and errata mended. The
// papers do not print σ: the residual SD of 1.2 mm at the mean length is about
// what their log-likelihoods imply.
func BalanophylliaDesign(form Form) CoralDesign {
	d := CoralDesign{Form: form, SD: 1.2, SDAt: 9.7}
	if form == CForm {
		d.Linf, d.Rate, d.Const, d.ConstPower, d.Rho = [3]float64{17}, [3]float64{-30.1, -0.19, 0.02}, 13864, 3.5, 0.38
		d.Sites = coralSites(BalanophylliaEuropaea, 3, 2)
	} else {
		d.Linf, d.Rate, d.Exp, d.Power, d.Rho = [3]float64{18.1, -0.08, -2.74}, [3]float64{0.161, 0.00002, 0.04}, 0.153, -0.6, 0.41
		d.Sites = coralSites(BalanophylliaEuropaea, 0, 1)
	}
	return d
}

// LeptopsammiaDesign is like [BalanophylliaDesign], with a residual SD of 1.1 mm
// at the mean length. Elba's ages are misprinted, so they take the mean that the
// printed total implies, and the SD and range of all sites.
func LeptopsammiaDesign(form Form) CoralDesign {
	d := CoralDesign{Form: form, SD: 1.1, SDAt: 5.1}
	if form == CForm {
		d.Linf, d.Rate, d.Const, d.ConstPower, d.Power = [3]float64{10.1}, [3]float64{-21.5, -0.08, -0.04}, 10.1, 5.1, -4
		d.Sites = coralSites(LeptopsammiaPruvoti, 2, 3)
	} else {
		d.Linf, d.Rate, d.Const, d.ConstPower, d.Power = [3]float64{10.5, 0.15, -1.03}, [3]float64{0.115, -0.004, 0.025}, 10.4, 4.6, -3.4
		d.Sites = coralSites(LeptopsammiaPruvoti, 1, 0)
	}
	elba := &d.Sites[2]
	elba.MeanAge, elba.SDAge, elba.MinAge, elba.MaxAge = 8.2, 3.8, 1, 14
	return d
}

// coralSites reads the published sites. The effects on Linf and on the rate come
// from the given columns of the printed table; 0 is no effect.
func coralSites(s Species, onLinf, onRate int) []CoralSite {
	places, ages, effects := CoralSites().Columns, s.Description().Columns, s.RandomEffects().Columns
	sites := make([]CoralSite, len(places[0].Text))
	for i := range sites {
		sites[i] = CoralSite{
			Name: places[0].Text[i], Coast: places[1].Text[i], R: hundredths(places[2].Values[i] - 190), T: hundredths(places[3].Values[i] - 18),
			N: int(ages[2].Values[i]), MeanAge: ages[3].Values[i], SDAge: ages[4].Values[i], MinAge: ages[8].Values[i], MaxAge: ages[9].Values[i],
		}
		for k, column := range []int{onLinf, onRate} {
			if column > 0 {
				sites[i].Effects[k] = effects[column].Values[i]
			}
		}
	}
	return sites
}

func hundredths(v float64) float64 { return math.Round(100*v) / 100 }

func (d CoralDesign) rateName() string {
	if d.Form == CForm {
		return "c"
	}
	return "K"
}

// spread gives the SDs of the sites' two effects, and their correlation.
func (d CoralDesign) spread() (sd [2]float64, correlation float64) {
	var effects [2][]float64
	for _, s := range d.Sites {
		effects[0], effects[1] = append(effects[0], s.Effects[0]), append(effects[1], s.Effects[1])
	}
	if sd = [2]float64{stat.StdDev(effects[0], nil), stat.StdDev(effects[1], nil)}; sd[0]*sd[1] > 0 {
		correlation = min(max(stat.Correlation(effects[0], effects[1], nil), -1), 1)
	}
	return sd, correlation
}

// Truth gives the design's parameters under the names that growth.Fit uses. The
// SDs and correlation of the random effects are those of the sites' effects.
func (d CoralDesign) Truth() map[string]float64 {
	rate := d.rateName()
	sd, correlation := d.spread()
	truth := map[string]float64{
		"sd.Linf": sd[0], "sd." + rate: sd[1], "cor.Linf." + rate: correlation, "sigma": d.SD / d.shape(d.SDAt),
		"constpower.const": d.Const, "constpower.power": d.ConstPower, "power": d.Power, "exp": d.Exp, "rho": d.Rho,
	}
	for i, suffix := range []string{"", ".R", ".T"} {
		truth["Linf"+suffix], truth[rate+suffix] = d.Linf[i], d.Rate[i]
	}
	return truth
}

// Typical gives Linf, K and c for a site with no effects of its own, at the mean
// R and T of the corals.
func (d CoralDesign) Typical() map[string]float64 {
	var mean CoralSite
	for _, s := range d.Sites {
		mean.N, mean.R, mean.T = mean.N+s.N, mean.R+float64(s.N)*s.R, mean.T+float64(s.N)*s.T
	}
	linf, k := d.Curve(CoralSite{R: mean.R / float64(mean.N), T: mean.T / float64(mean.N)})
	return map[string]float64{"Linf": linf, "K": k, "c": linf * math.Log(k)}
}

// Curve gives a site's true Linf and K.
func (d CoralDesign) Curve(s CoralSite) (linf, k float64) {
	linf = d.Linf[0] + d.Linf[1]*s.R + d.Linf[2]*s.T + s.Effects[0]
	if k = d.Rate[0] + d.Rate[1]*s.R + d.Rate[2]*s.T + s.Effects[1]; d.Form == CForm {
		k = math.Exp(k / linf)
	}
	return linf, k
}

func (d CoralDesign) shape(mean float64) float64 {
	g := math.Pow(mean, d.Power) * math.Exp(d.Exp*mean)
	if d.Const != 0 {
		g *= d.Const + math.Pow(mean, d.ConstPower)
	}
	return g
}

// WithNewSites returns the design with n sites, which repeat its own in turn but
// with new effects, drawn from a normal distribution with the same SDs and correlation.
func (d CoralDesign) WithNewSites(n int, seed uint64) CoralDesign {
	rng, old := rand.New(rand.NewPCG(seed, 1)), d.Sites
	sd, correlation := d.spread()
	d.Sites = nil
	for i := 0; i < n && len(old) > 0; i++ {
		s, u, v := old[i%len(old)], rng.NormFloat64(), rng.NormFloat64()
		s.Effects = [2]float64{sd[0] * u, sd[1] * (correlation*u + math.Sqrt(1-correlation*correlation)*v)}
		if i >= len(old) {
			s.Name = fmt.Sprintf("%s %d", s.Name, i/len(old)+1)
		}
		d.Sites = append(d.Sites, s)
	}
	return d
}

// Simulate draws a sample, with the columns of [Balanophyllia]. Within a site the
// ages are in random order. An impossible design gives a frame with an error.
func (d CoralDesign) Simulate(seed uint64) dataframe.DataFrame {
	if len(d.Sites) == 0 || d.Form != CForm && d.Form != StandardForm || !(math.Abs(d.Rho) < 1) {
		return dataframe.DataFrame{Err: errors.New("a coral design needs Sites, a Form and a Rho within ±1: begin from BalanophylliaDesign(CForm)")}
	}
	rng := rand.New(rand.NewPCG(seed, 2))
	var site, coast []string
	var age, length, r, t []float64
	for _, s := range d.Sites {
		linf, k := d.Curve(s)
		noise, carried := 0.0, 0.0
		for range s.N {
			a, y := math.NaN(), math.NaN()
			for try := 0; try < 1000 && !(a >= s.MinAge && a <= s.MaxAge); try++ {
				a = math.Round(s.MeanAge + s.SDAge*rng.NormFloat64())
			}
			mean, before := linf*(1-math.Exp(-k*a)), noise
			for try := 0; try == 0 || !d.Unbounded && !(y >= 0.005); try++ {
				if try == 1000 {
					return dataframe.DataFrame{Err: fmt.Errorf("the design gives no positive length at %s, where Linf is %.3g and K is %.3g", s.Name, linf, k)}
				}
				noise = carried*before + math.Sqrt(1-carried*carried)*rng.NormFloat64()
				y = mean + d.SD*d.shape(math.Abs(mean))/d.shape(d.SDAt)*noise
			}
			if carried = d.Rho; !d.Unbounded {
				y = hundredths(y)
			}
			site, coast, age, length, r, t = append(site, s.Name), append(coast, s.Coast), append(age, a), append(length, y), append(r, s.R), append(t, s.T)
		}
	}
	return dataframe.New(series.New(site, series.String, "site"), series.New(coast, series.String, "coast"),
		series.New(age, series.Float, "age"), series.New(length, series.Float, "length"), series.New(r, series.Float, "R"), series.New(t, series.Float, "T"),
		series.New(slices.Repeat([]string{"simulated"}, len(site)), series.String, "origin"))
}
