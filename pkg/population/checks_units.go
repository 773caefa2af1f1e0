package population

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
)

// checkUnits asks whether resampling another unit would give wider limits. A rough λ screens for
// that, so that the replicates are seldom made twice.
func (p *projection) checkUnits(ctx context.Context, f *findings, target model.Summary) {
	if p.census == nil {
		return
	}
	animals := p.animals()
	if p.Group == "" {
		column := p.hiddenGroup(animals)
		if column == "" {
			return
		}
		if wide, ok := p.limitsBy(ctx, column, target); ok && wide.Upper-wide.Lower > target.Upper-target.Lower {
			f.add(check.Pseudoreplication, nil, "Animals of the same %s fare alike, so these limits are too narrow. "+
				"Resampling it whole, %s: "+
				"set Group (--group) to %[1]s.", column, p.limitsInWords(wide))
		}
		return
	}
	// A few groups may agree by luck, and cannot truly be surer than their animals.
	se := floats.Norm(slice.Map(animals, func(a animal) float64 { return a.influence }), 2)
	if p.Open || includesOne(target) || math.Abs(target.Estimate-1) > uncertainty.Critical(0.99, math.Inf(1))*se {
		return
	}
	if wide, ok := p.limitsBy(ctx, "", target); ok && includesOne(wide) {
		f.add(check.Pseudoreplication, nil, "The levels of %s agree more closely than their animals would by chance, "+
			"so these limits may be "+
			"too narrow. Resampling animals, %s.", p.Group, p.limitsInWords(wide))
	}
}

func includesOne(s model.Summary) bool { return !(s.Lower > 1 || s.Upper < 1) }

func (p *population) limitsInWords(s model.Summary) string {
	text := p.targetName() + " is " + p.format(s.Lower) + " to " + p.format(s.Upper)
	if !p.Open && includesOne(s) {
		return text + ", which shows neither growth nor decline"
	}
	return text
}

// limitsBy gives λ the limits from resampling another Group, or none, and says whether it could.
func (p *projection) limitsBy(ctx context.Context, group string, target model.Summary) (model.Summary, bool) {
	other := *p.population
	other.Group = group
	s, err := newSampler(&other)
	if err != nil {
		return target, false
	}
	targets, _, err := replicate(ctx, s, p.options, []*population{&other}, func(states []state) ([]float64, bool) {
		own := p.kernel(states[0], p.coarse, p.usualDensity()).Solve().Target()
		return []float64{own}, !math.IsNaN(own)
	})
	if err != nil {
		return target, false
	}
	return newWidening(s.effective, len(targets)).sample([]float64{target.Estimate}, targets, always).all([]string{""})[0], true
}

// animal is one of a census, or a row if they cannot be told apart.
type animal struct {
	// rows are its positions in the sheet.
	rows []int
	// influence is its share of the error in a rough λ: survival plus recruits a head.
	influence float64
}

func (p *population) animals() (animals []animal) {
	var known, survivors, parents, recruits float64
	for _, r := range p.census.Rows {
		if !math.IsNaN(r.Survived) {
			known, survivors = known+1, survivors+r.Survived
		}
		parents, recruits = parents+count(r.Parent), recruits+count(r.Counted)
	}
	index := map[string]int{}
	for _, r := range p.census.Rows {
		if _, seen := index[r.Animal]; !seen || p.census.ID == "" {
			index[r.Animal], animals = len(animals), append(animals, animal{})
		}
		a := &animals[index[r.Animal]]
		a.rows = append(a.rows, r.At)
		if a.influence += (count(r.Counted) - count(r.Parent)*recruits/parents) / parents; !math.IsNaN(r.Survived) {
			a.influence += (r.Survived - survivors/known) / known
		}
	}
	return animals
}

// hiddenGroup finds the column whose levels differ most clearly in how their animals fare, or gives "".
func (p *population) hiddenGroup(animals []animal) (column string) {
	least := 0.05
	for _, candidate := range p.census.OtherColumns() {
		inModel := slices.ContainsFunc(p.fitted(), func(r *rate) bool { return slices.Contains(r.columns, candidate) })
		if labels, err := census.Labels(p.census.Source, candidate); err == nil && !inModel {
			if chance := clustering(animals, labels); chance < least {
				column, least = candidate, chance
			}
		}
	}
	return column
}

// clustering is the p-value for differences between the levels of a column. It is 1 for a column that
// cannot be a grouping: one with few levels, with few animals in each, or that changes within an animal.
func clustering(animals []animal, labels []string) float64 {
	const fewestLevels, fewestAnimalsEach = 3, 3
	for _, a := range animals {
		if slices.ContainsFunc(a.rows, func(row int) bool { return labels[row] == "" || labels[row] != labels[a.rows[0]] }) {
			return 1
		}
	}
	levels := newPool("", true)
	members := levels.join(slice.Map(animals, func(a animal) string { return labels[a.rows[0]] }))
	if len(levels.rows) < fewestLevels || len(animals) < fewestAnimalsEach*len(levels.rows) {
		return 1
	}
	// The levels' sums are weighed against the variance that independent animals would give them.
	var within, between float64
	for level := range levels.rows {
		sum := 0.0
		for _, a := range slice.Pick(animals, members.rows[level]) {
			sum, within = sum+a.influence, within+a.influence*a.influence
		}
		between += sum * sum
	}
	df := max(levels.effective()-1, 1)
	return distuv.ChiSquared{K: df}.Survival((df + 1) * between / within)
}
