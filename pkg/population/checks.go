package population

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
)

// findings gathers what is wrong. Each finding is a warning too.
type findings struct {
	checks   []model.Finding
	warnings []string
	// adopted lists the warnings taken over from others, as they were there.
	adopted []model.Finding
}

func (f *findings) add(kind string, rows []int, format string, values ...any) {
	f.warn(format, values...)
	f.checks = append(f.checks, model.Finding{Kind: kind, Text: fmt.Sprintf(format, values...), Rows: rows})
}

func (f *findings) warn(format string, values ...any) {
	if text := fmt.Sprintf(format, values...); !slices.Contains(f.warnings, text) {
		f.warnings = append(f.warnings, text)
	}
}

// check sets the result's Checks and Warnings, and its bounds for unknown fates.
func (p *projection) check(ctx context.Context, r *Result, s *sampler, best outcome) error {
	var f findings
	p.checkUnits(ctx, &f, r.target())
	r.LostDead, r.LostAlive = p.checkFates(ctx, &f, r.target(), p.grids)
	p.checkData(&f, p.grids)
	p.checkEquilibria(&f, best)
	p.grids.check(&f)
	s.check(&f, r.Failed, p.options.Samples)
	r.Checks, r.Warnings = f.checks, f.warnings
	return ctx.Err()
}

// targetName is what the projection is for.
func (p *population) targetName() string { return targetName(p.Open) }

func targetName(open bool) string {
	if open {
		return "the settled number"
	}
	return "λ"
}

func (p *population) target(s state, g grids) float64 {
	return p.kernel(s, g.fine, p.usualDensity()).Solve().Target()
}

// checkFates gives λ with the unknown fates counted as deaths and as survivals, or NaN. It warns
// if either lies outside the limits, or on the other side of 1.
func (p *population) checkFates(ctx context.Context, f *findings, target model.Summary, g grids) (dead, alive float64) {
	if p.census == nil || !p.ofCensus(p.survival) || len(p.census.Lost()) == 0 {
		return math.NaN(), math.NaN()
	}
	lost, fit := p.census.Lost(), p.survival.fit
	with := func(fate float64) float64 {
		sheet := p.census.WithLost(fate).Frame(append(slices.Clip(p.census.wanted), p.Density))
		again, err := fitted.New(ctx, sheet, fit.Text, fit.Options)
		if err != nil || !slices.Equal(again.Spec.Coefficients, fit.Spec.Coefficients) {
			return math.NaN()
		}
		s := p.estimates()
		s.survival = readEstimate(again.Estimate)
		return p.target(s, g)
	}
	dead, alive = with(0), with(1)
	crosses := !p.Open && (dead-1)*(alive-1) < 0
	if crosses || !(dead >= target.Lower && alive <= target.Upper) {
		f.add(check.Sampling, census.Numbers(lost), "The unknown fates of %d animals matter: "+
			"%s is %s if all of them died, and %s if all lived. "+
			"The estimate and its limits assume that they fared like the others. Find them, or choose with Lost (--lost).",
			len(lost), p.targetName(), p.format(dead), p.format(alive))
	}
	return dead, alive
}

func (p *population) format(target float64) string { return formatTarget(p.Open, target) }

func formatTarget(open bool, target float64) string {
	if open {
		return round(target)
	}
	return fmt.Sprintf("%.3f", target)
}

// checkData passes on what was found in the sheet and in the fits, and looks at the sizes.
func (p *population) checkData(f *findings, g grids) {
	if c := p.census; c != nil {
		p.checkUnmarked(f, g)
		p.checkIntervals(f)
		for _, own := range c.Findings {
			f.add(own.Kind, own.Rows, "%s", own.Text)
		}
	}
	for _, r := range p.fitted() {
		for _, own := range r.record.Findings {
			if cured := own.Kind == check.Pseudoreplication && r.hasColumn(p.Group); !cured {
				f.add(own.Kind, own.Rows, "In the fit of %s: %s", r.name, own.Text)
			}
		}
		for _, note := range r.record.Notes {
			f.warn("In the fit of %s: %s", r.name, note.Text)
		}
	}
	p.checkReach(f, g)
}

func (p *population) checkUnmarked(f *findings, g grids) {
	unmarked := p.census.Unmarked()
	if len(unmarked) == 0 || p.recruitment != nil || p.Recruits > 0 {
		return
	}
	s, recruits := p.estimates(), len(p.census.Where(func(r census.Row) bool { return r.Counted }))
	before := p.target(s, g)
	s.recruits *= 1 + float64(len(unmarked))/float64(recruits)
	if after := p.target(s, g); p.format(after) != p.format(before) {
		f.add(check.Sampling, census.Numbers(unmarked), "%d animals are first seen after the first census, "+
			"and are not marked as recruits (%d are). "+
			"They were taken to have been overlooked. Were they recruits like the others, %s would be %s.",
			len(unmarked), recruits, p.targetName(), p.format(after))
	}
}

func (p *population) checkIntervals(f *findings) {
	// A census a month early or late, in a year, changes the rates by less than their errors.
	const tolerated = 1.25
	c := p.census
	intervals := slice.Map(slice.Sequence(max(len(c.Times)-1, 1)), c.IntervalAfter)
	if shortest, longest := slices.Min(intervals), slices.Max(intervals); longest > tolerated*shortest {
		f.add(check.Method, nil, "The intervals between censuses are unequal, from %.3g to %.3g %s. "+
			"One step is their mean, %.3g. "+
			"A rate whose formula does not use dt treats them as alike: write it in, as in fabens(%s, dt), "+
			"or keep evenly spaced censuses with --where.",
			shortest, longest, p.timeUnit(), c.Step(), c.Size)
	}
}

// checkReach warns if much of the stable population is of sizes at which no rate was observed.
func (p *population) checkReach(f *findings, g grids) {
	if p.growth == nil {
		return
	}
	// Of n animals from the stable sizes, a share of about 2/(n + 1) lies outside their range by chance.
	// A cell that touches the range may hold recruits of just the smallest size, and so may the next.
	tolerated := 0.05 + 2/float64(len(p.sizes)+1)
	smallest, largest := slices.Min(p.sizes), slices.Max(p.sizes)
	stable, edges, beyond := p.kernel(p.estimates(), g.fine, p.usualDensity()).Solve().Stable, g.fine.Edges(), 0.0
	for i, share := range stable {
		if edges[max(i-1, 0)] > largest || edges[min(i+2, len(stable))] < smallest {
			beyond += share
		}
	}
	if beyond > tolerated {
		f.add(check.Misfit, nil, "%.0f%% of the stable population lies beyond the sizes observed, %.4g to %.4g, "+
			"where the rates are guesses, "+
			"and so are the answers. Try growth that levels off, or survival that falls again in large "+
			"animals.", 100*beyond, smallest, largest)
	}
}

func (p *projection) checkEquilibria(f *findings, best outcome) {
	for i, name := range p.answerNames() {
		density := best.answers[i]
		if name != thresholdName && name != capacityName || density == 0 || math.IsInf(density, 0) {
			continue
		}
		if lowest, highest := slices.Min(p.densities), slices.Max(p.densities); density < lowest || density > highest {
			f.add(check.Misfit, nil, "The %s, %.4g, lies outside the densities observed, %.4g to %.4g, "+
				"so it rests on the shape of the formula.",
				map[string]string{thresholdName: "Allee threshold", capacityName: "capacity"}[name], density, lowest, highest)
		}
	}
}

func (g grids) check(f *findings) {
	if g.atEdge > crowdedEdge {
		f.add(check.Misfit, nil, "Growth does not level off: %.2g%% of the stable population is held at the edge of "+
			"the grid, which runs from %.4g to %.4g. "+
			"The answers depend on that edge. Fit a curve with a limit, such as fabens.", 100*g.atEdge, g.fine.Low, g.fine.High)
	}
	if !g.converged {
		f.add(check.Method, nil, "The grid of %d cells is too coarse for the scatter in growth: with half as many, "+
			"the first answer changes by %.2g, "+
			"and the limits are less sure still. Leave Cells (--cells) empty or, if sizes span a wide range, "+
			"fit Growth (--growth) as "+
			"'log(next) ~ log(size)'.", g.fine.Cells, g.change)
	} else if !g.coarseSuffices {
		f.add(check.Method, nil, "The replicates were solved on %d cells, which is too few for these rates, "+
			"so the limits are approximate. "+
			"Set Cells (--cells) to %d, which is slower.", g.coarse.Cells, g.fine.Cells)
	}
}

func (s *sampler) check(f *findings, failed, samples int) {
	// With fewer, the limits are mostly those of Student's t, and several times wider than the errors suggest.
	const enoughGroups = 4
	if s.effective < enoughGroups {
		f.add(check.Method, nil, "The groups are few or unequal, and count as only %.1f, so the limits are wide and rough. "+
			"More groups would narrow them more than more animals would.", s.effective)
	}
	if float64(failed) > (1-level)/2*float64(samples) { // enough to hide a whole tail
		f.add(check.Method, nil, "%d of %d replicates gave no fit, as happens with very few deaths, "+
			"so the limits are too narrow. "+
			"Try a simpler rate, such as Survival (--survival) '~ 1'.", failed, samples)
	}
}

func count(counted bool) float64 {
	if counted {
		return 1
	}
	return 0
}

// heldInWords says at what values the fits' other columns stand, or is "".
func (p *population) heldInWords() string {
	held := slice.Map(p.settings(), strings.TrimSpace)
	for _, r := range p.fitted() {
		for _, column := range p.unset(r) {
			if text := fmt.Sprintf("%s=%.4g (its mean)", column, r.average.Mean(column)); !slices.Contains(held, text) {
				held = append(held, text)
			}
		}
	}
	return words.And(held)
}
