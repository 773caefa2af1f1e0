package population

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/catchcurve"
	"github.com/littoral-go/littoral/pkg/table"
)

// AgeSample describes one sample of ages, with a row for each animal. Only Ages is required.
type AgeSample struct {
	// Ages is the column of ages. They may rise in any steps from 1, such as 0.5, 1.5 or 12, 24;
	// finer ones are rounded down to whole numbers.
	Ages string
	// Group is the column of sites, each of which gets a mortality of its own.
	Group string
	// Covariate is a column, such as temperature, against which the sites' mortality is fitted.
	Covariate string
	// FirstAge is the first age that is fully sampled, like "3". By default it is the next after
	// the commonest, since the young are easily missed.
	FirstAge string
	// Labels names columns for axes, like {"age": "Age (years)"}.
	Labels map[string]string
}

// Mortality is what one sample of ages says, if recruitment and mortality have been steady.
type Mortality struct {
	// Answers are Z, the instantaneous rate; survival over one unit of age; turnoverTime, 1/Z; and
	// longevity, the age that 1 in 100 of those at FirstAge reach. A Covariate adds a slope like Z.temp.
	Answers []model.Summary
	// Groups has the Z of each group, under its name. It is NaN for one with too few animals.
	Groups []model.Summary
	// Counts has the animals of each of the Ages: in all, and then in each group.
	Counts   [][]float64
	Ages     []float64
	FirstAge float64
	// Label names the age.
	Label string
	// The rest are as in [Result].
	Notes     []string
	Paragraph table.Methods
	Checks    []model.Finding
	Warnings  []string
	Simulated bool
}

// oldest keeps a slip, such as a year typed for an age, from making a table of millions of ages.
const oldest = 100000

// FitAges estimates mortality, turnover time and longevity from the decline of numbers with age.
func FitAges(df dataframe.DataFrame, a AgeSample) (*Mortality, error) {
	if a.Ages == "" {
		return nil, errors.New("name the column of Ages (--ages)")
	}
	need, group := frame.Need{Numeric: []string{a.Ages}}, cmp.Or(a.Group, a.Covariate)
	if a.Covariate != "" {
		need.Numeric = append(need.Numeric, a.Covariate)
	}
	if group != "" {
		need.Categorical = []string{group}
	}
	s, err := frame.Select(df, need)
	if err != nil {
		return nil, err
	}
	labels, err := design.ResolveLabels(df, a.Labels)
	if err != nil {
		return nil, err
	}
	column, _ := frame.Resolve(df, a.Ages) // Select has found it
	m := &Mortality{Label: cmp.Or(labels[column], column), Simulated: s.Simulated}
	f, sites := findings{warnings: s.Warnings}, s.Factor(group)
	rounded, err := m.tally(s.Numeric(a.Ages), s.Numbers, sites)
	if err != nil {
		return nil, err
	}
	if err := m.chooseFirstAge(a.FirstAge); err != nil {
		return nil, err
	}
	all := m.fit(m.used(0))
	if math.IsNaN(all.Z) {
		return nil, fmt.Errorf("from age %v on there are %.0f animals, too few or too alike in age to show a decline: "+
			"give an earlier FirstAge (--first-age) if the young were fully sampled, "+
			"or ages in a smaller unit", m.FirstAge, all.N)
	}
	m.checkDecline(&f, all, s.Numeric(a.Ages), s.Numbers)
	m.Notes = []string{
		"This assumes steady recruitment, and the same mortality at every age. A growing population looks as if it died faster.",
		fmt.Sprintf("The %.0f animals of age %v or more were used, of %d. Younger ones may not be fully sampled.",
			all.N, m.FirstAge, len(s.Rows)),
	}
	if rounded {
		m.Notes = append(m.Notes, "Ages were rounded down to whole numbers.")
		m.Paragraph.Say("Ages were rounded down to whole numbers.")
	}
	m.describe(len(s.Rows), s.Dropped, a.FirstAge == "")
	fitted.SayOmitted(&m.Paragraph, s.Omitted)
	curves := slice.Map(slice.Sequence(len(sites.Levels)), func(g int) catchcurve.Curve { return m.fit(m.used(1 + g)) })
	if len(curves) > 1 {
		all = m.betweenGroups(all, sites.Name)
	}
	m.Answers = m.answers(logLimits("Z", all))
	m.listGroups(&f, curves, sites)
	if a.Covariate != "" {
		if err := m.fitCovariate(curves, sites, a.Covariate, s.Numeric(a.Covariate)); err != nil {
			return nil, err
		}
	}
	m.Checks, m.Warnings = f.checks, f.warnings
	return m, nil
}

// tally counts the animals of each age, and says whether fractions of ages had to be dropped.
func (m *Mortality) tally(ages []float64, rows []int, sites frame.Factor) (rounded bool, err error) {
	for i, age := range ages {
		if age < 0 || age > oldest {
			return false, fmt.Errorf("the age is %v in row %d, and must be from 0 to %d: correct or remove that row",
				age, rows[i], oldest)
		}
	}
	youngest, width, rounded := catchcurve.Classes(ages)
	class := func(age float64) int { return int((age-youngest)/width + 1e-9) }
	// There are at least two, so that they show their width.
	for i := range max(class(slices.Max(ages))+1, 2) {
		m.Ages = append(m.Ages, youngest+float64(i)*width)
	}
	m.Counts = slices.Collect(slices.Chunk(make([]float64, (1+len(sites.Levels))*len(m.Ages)), len(m.Ages)))
	for i, age := range ages {
		if m.Counts[0][class(age)]++; sites.Codes != nil {
			m.Counts[1+sites.Codes[i]][class(age)]++
		}
	}
	return rounded, nil
}

func (m *Mortality) width() float64 { return m.Ages[1] - m.Ages[0] }

// chooseFirstAge starts after the peak: the peak itself is partly sampled, or is high by luck.
func (m *Mortality) chooseFirstAge(text string) error {
	class := float64(floats.MaxIdx(m.Counts[0]) + 1)
	if text != "" {
		age, err := strconv.ParseFloat(text, 64)
		if err != nil || !(age >= 0 && age <= oldest) {
			return fmt.Errorf("the FirstAge (--first-age) is %q: give an age, from 0", text)
		}
		class = max(math.Ceil((age-m.Ages[0])/m.width()-1e-9), 0)
	}
	m.FirstAge = m.Ages[0] + class*m.width()
	return nil
}

// used gives one of the Counts from the first age on.
func (m *Mortality) used(i int) []float64 {
	first := int(math.Round((m.FirstAge - m.Ages[0]) / m.width()))
	return m.Counts[i][min(first, len(m.Ages)):]
}

// fit gives the decline of some counts, for each unit of age.
func (m *Mortality) fit(counts []float64) catchcurve.Curve {
	c := catchcurve.Fit(counts)
	c.Z, c.SE = c.Z/m.width(), c.SE/m.width()
	return c
}

// checkDecline warns of counts that do not fall steadily, and of an animal too old to be believed.
func (m *Mortality) checkDecline(f *findings, all catchcurve.Curve, ages []float64, rows []int) {
	const rare, fewAnimals = 0.01, 10
	if all.P < rare {
		f.add(check.Dispersion, nil, "Numbers do not fall steadily with age: "+
			"they scatter %.1f times as much as chance allows, so the limits are "+
			"widened. Recruitment varies, mortality changes with age, the young were missed, "+
			"or cohorts are further apart than the unit of age: look at the figure, and try a later FirstAge (--first-age).",
			all.Dispersion)
	}
	if all.N < fewAnimals {
		f.add(check.Method, nil, "Only %.0f animals are of age %v or more, so the estimate is rough.", all.N, m.FirstAge)
	}
	at, others := floats.MaxIdx(ages), slices.Clone(m.used(0))
	others[len(others)-1]--
	without := m.fit(others)
	// The chance is that of so old an animal among so many, with the error in Z allowed for.
	chance := all.N * math.Pow(1+without.Z*m.width()*float64(len(others)-1)/without.N, -without.N)
	if chance < rare && without.Z-all.Z > all.SE {
		f.add(check.Influence, rows[at:at+1], "The age in row %d, %v, is far beyond the rest: without it Z is %.3g, "+
			"not %.3g. Check it.",
			rows[at], ages[at], without.Z, all.Z)
	}
}

// betweenGroups gives the pooled curve the error of leaving out one group at a time, if that is
// the larger: animals of one site share their good and bad years.
func (m *Mortality) betweenGroups(all catchcurve.Curve, group string) catchcurve.Curve {
	// Fewer are places to be compared, and no sample of others: limits for those would say nothing.
	const fewestSites = 5
	var without []float64
	sites := newPool(group, true)
	for g := 1; g < len(m.Counts); g++ {
		if n := floats.Sum(m.used(g)); n > 0 {
			sites.rows = append(sites.rows, n)
			without = append(without, m.fit(floats.SubTo(slices.Clone(m.used(0)), m.used(0), m.used(g))).Z)
		}
	}
	n := float64(len(without))
	jackknife := math.Sqrt((n - 1) * stat.PopVariance(without, nil))
	if n < fewestSites || math.IsNaN(jackknife) {
		m.Notes = append(m.Notes, fmt.Sprintf("The overall limits are for these levels of %s, "+
			"which are too few to stand for others.", group))
		return all
	}
	df := max(sites.effective()-1, fewestSites-1)
	if jackknife*uncertainty.Critical(level, df) > all.SE*uncertainty.Critical(level, all.DF) {
		all.SE, all.DF = jackknife, df
	}
	m.Notes = append(m.Notes, fmt.Sprintf("The overall limits allow for the differences between the levels of %s.", group))
	m.Paragraph.Say("The overall limits are the wider of those and of the jackknife's over the levels of %s.", group)
	return all
}

// logLimits gives Z limits that are even on the log scale.
func logLimits(name string, c catchcurve.Curve) model.Summary {
	s := uncertainty.Student(name, math.Log(c.Z), c.SE/c.Z, c.DF, level)
	s.Estimate, s.SE, s.Lower, s.Upper, s.P = c.Z, c.SE, math.Exp(s.Lower), math.Exp(s.Upper), math.NaN()
	return s
}

// transforms are the answers that follow from Z, each of which falls as Z rises.
func (m *Mortality) transforms() map[string]func(z float64) float64 {
	return map[string]func(float64) float64{
		"survival":     func(z float64) float64 { return math.Exp(-z) },
		"turnoverTime": func(z float64) float64 { return 1 / z },
		"longevity":    func(z float64) float64 { return m.FirstAge + math.Log(100)/z },
	}
}

func (m *Mortality) answers(z model.Summary) []model.Summary {
	list := []model.Summary{z}
	for _, name := range []string{"survival", "turnoverTime", "longevity"} {
		const step = 1e-6
		s, of := z, m.transforms()[name]
		s.Name, s.Estimate, s.Lower, s.Upper = name, of(z.Estimate), of(z.Upper), of(z.Lower)
		s.SE = z.SE * (of(z.Estimate*(1-step)) - of(z.Estimate*(1+step))) / (2 * step * z.Estimate)
		list = append(list, s)
	}
	return list
}

func (m *Mortality) listGroups(f *findings, curves []catchcurve.Curve, sites frame.Factor) {
	var few, late []string
	for g, c := range curves {
		if m.Groups = append(m.Groups, logLimits(sites.Levels[g], c)); math.IsNaN(c.Z) {
			few = append(few, sites.Levels[g])
		} else if c.P < 0.01/float64(len(curves)) {
			late = append(late, sites.Levels[g])
		}
	}
	if few != nil {
		f.warn("Too few animals of age %v or more give no mortality for %s %s.", m.FirstAge, sites.Name, words.Some(few))
	}
	if late != nil {
		f.add(check.Misfit, nil, "Numbers do not fall steadily from age %v for %s %s, so those estimates are doubtful. "+
			"Analyse each alone, with a FirstAge (--first-age) of its own.", m.FirstAge, sites.Name, words.Some(late))
	}
}

// fitCovariate adds the slope of log Z on the groups' means of a covariate.
func (m *Mortality) fitCovariate(curves []catchcurve.Curve, sites frame.Factor, name string, values []float64) error {
	means, counts := make([]float64, len(curves)), make([]float64, len(curves))
	for i, g := range sites.Codes {
		counts[g]++
		means[g] += (values[i] - means[g]) / counts[g]
	}
	slope, se, df := catchcurve.Trend(curves, means)
	if math.IsNaN(slope + se) {
		return fmt.Errorf("mortality against %s needs three or more groups that each have a mortality, and differ in it: "+
			"name the column of sites in Group (--group)", name)
	}
	m.Answers = append(m.Answers, uncertainty.Student("Z."+name, slope, se, df, level))
	m.Notes = append(m.Notes, fmt.Sprintf("Z.%s is the change in log Z for one unit of %[1]s, "+
		"between the levels of %s: Z changes by %+.3g%% (p = %.2g).",
		name, sites.Name, 100*math.Expm1(slope), m.Answers[len(m.Answers)-1].P))
	m.Paragraph.Say("The logarithm of each level's Z was regressed on its mean %s, "+
		"weighted by the inverse of its variance plus that between levels, "+
		"and tested by t on %.0f degrees of freedom.", name, df)
	return nil
}

func (m *Mortality) describe(used, dropped int, chosen bool) {
	m.Paragraph.Simulated = m.Simulated
	m.Paragraph.Say("Total mortality Z was estimated from the ages of %d animals (%d rows with a missing value were left out), "+
		"assuming steady recruitment and mortality.", used, dropped)
	why := "which was taken as fully sampled"
	if chosen {
		why = "the next after the commonest"
	}
	m.Paragraph.Say("Numbers were taken to fall geometrically from age %v, %s, "+
		"and Z was Chapman and Robson's estimator with its correction for bias.", m.FirstAge, why)
	m.Paragraph.Say("Its standard error was inflated for any overdispersion, and its 95%% limits were formed on the log scale.")
	m.Paragraph.Say("Turnover time is 1/Z, and longevity the age reached by 1%% of the animals of that first age.")
}
