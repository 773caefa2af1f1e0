package check

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/formula"
)

var _ = register(check{Influence, func(*Case) bool { return true }, influence})

// influence finds the few rows, or the one group, that are unlike the rest and decide the fit.
func influence(c *Case) *finding {
	rows, group := suspectRows(c.Regression), c.suspectGroup()
	if group != nil && group.accountsFor(rows) {
		if f := c.influenceOfGroup(group); f != nil {
			return f
		}
	}
	if rows.positions == nil || !rows.weighty {
		return nil
	}
	gone, cure := c.withoutSuspects(rows.rows)
	if cure == nil {
		return nil
	}
	subject, it := c.nameRows(gone), "it"
	verbs := [2]string{"decides", "keeps"}
	if len(gone) > 1 {
		it, verbs = "them", [2]string{"decide", "keep"}
	}
	advice := fmt.Sprintf("Check %s, or leave %[1]s out with %s.", it, c.say("DropRows", "drop-rows", rowList(gone)))
	if c.Regression.Estimates() == nil {
		return &finding{rows: gone, text: fmt.Sprintf("%s %s this model from being fitted. Without %s the fit converges, with %s. %s",
			subject, verbs[1], it, sayValues(cure.Estimates()), advice)}
	}
	changed := those(changes(c.Regression.Estimates(), cure.Estimates()), func(own change) bool {
		return own.matters() || rows.astray && own.distance() >= strayShift*own.after.SE
	})
	if len(changed) == 0 {
		return nil
	}
	if !slices.ContainsFunc(changed, change.matters) {
		verbs[0] = strings.Replace(verbs[0], "decide", "sway", 1)
	}
	return &finding{rows: gone, gain: rows.gain, text: fmt.Sprintf("%s %s this fit. Without %s %s. %s", subject, verbs[0], it, sayEstimates(changed), advice)}
}

// withoutSuspects refits without some rows, and then without any that those had hidden.
func (c *Case) withoutSuspects(rows []int) (gone []int, cure Regression) {
	const rounds = 3
	for range rounds {
		rows = slice.Distinct(rows)
		next, err := c.Regression.Without(c.ctx, rows)
		if err != nil || cure != nil && !slices.ContainsFunc(changes(cure.Estimates(), next.Estimates()), change.matters) {
			break
		}
		if next.Estimates() != nil {
			gone, cure = rows, next
		}
		hidden := suspectRows(next)
		if len(hidden.rows) == 0 || !hidden.weighty {
			break
		}
		rows = slices.Concat(rows, hidden.rows)
	}
	return gone, cure
}

// nameRows is like "Row 18 (weight 45, length 934)". Many rows are named without their values.
func (c *Case) nameRows(rows []int) string {
	const mostValues = 3
	o := c.Regression.Observations()
	names := slice.Map(rows, func(row int) string {
		at := slices.Index(o.Rows, row)
		if earlier, sizes := earlierCaptures(c.Regression); at < 0 && len(rows) <= 2 && slices.Contains(earlier, row) {
			return fmt.Sprintf("%d (size %s)", row, number(sizes[slices.Index(earlier, row)], 6))
		}
		ambiguous := at < 0 || slices.Contains(o.Rows[at+1:], row) // as in a wide sheet
		if len(rows) > 2 || ambiguous {
			return strconv.Itoa(row)
		}
		var cells []string
		for i, column := range o.Columns {
			if i < mostValues && len(rows) == 1 || i < 2 || slices.Contains(strays(column.Values), at) {
				cells = append(cells, column.Name+" "+number(column.Values[at], 6))
			}
		}
		return fmt.Sprintf("%d (%s)", row, strings.Join(cells, ", "))
	})
	if len(rows) == 1 {
		return "Row " + names[0]
	}
	return "Rows " + words.And(names)
}

// oddGroup is a level of the Group that is unlike the others.
type oddGroup struct {
	level     int
	positions []int
	// fall is the share of the sum of squares that its own parameter would remove.
	fall float64
}

// accountsFor reports whether the group is a better account than some rows, since one wild row
// makes its group look odd, and an odd group has many wild rows.
func (g *oddGroup) accountsFor(s suspects) bool {
	inside := !slices.ContainsFunc(s.positions, func(row int) bool { return !slices.Contains(g.positions, row) })
	return s.positions == nil || g.fall > s.fall || inside && len(s.positions) > mostLevers
}

// suspectGroup gives each group its own value of each parameter in turn, and compares the largest
// t statistic with those of the other groups, so that ordinary differences between groups pass.
func (c *Case) suspectGroup() (odd *oddGroup) {
	const fewestGroups = 5
	if !c.converged() || c.Fit.Spec.Group == "" {
		return nil
	}
	e, p := c.Fit.Estimate, projectionOf(c.Regression)
	if p == nil || len(e.Levels[e.Group]) < fewestGroups || hasOwnCoefficients(e, e.Group) {
		return nil
	}
	members, rarest := e.Data.Members(len(e.Levels[e.Group])), levelOfGroups
	for _, parameter := range e.Params {
		s := p.scores(p.Slopes[parameter.At], members)
		g, t2, others, tested := s.oddOneOut()
		df := tested - float64(parameter.N)
		chance := (tested + 1) * float64(len(e.Params)) * tailOfF(t2/(others/df), 1, df)
		shift := floats.Norm(s.taken[g], 2) * math.Abs(s.score[g]) / s.variance[g]
		// A group with much of the variation between groups inflates its SD, and with it the errors.
		weighty := shift >= worthRefit*largeShift || t2 > others/3
		apart := t2 > 2*p.variance(p.squares, p.df)
		if chance < rarest && weighty && apart && len(members[g]) > 1 {
			rarest, odd = chance, &oddGroup{g, members[g], t2 / p.squares}
		}
	}
	return odd
}

// oddOneOut finds the unit of largest squared t statistic. It sums those of the others, as they
// would be if that unit had its own parameter, and counts them.
func (s unitScores) oddOneOut() (odd int, t2, others, tested float64) {
	least := 1e-6 * floats.Max(s.variance)
	for unit, variance := range s.variance {
		if own := s.score[unit] * s.score[unit] / variance; variance > least && own > t2 {
			odd, t2 = unit, own
		}
	}
	for unit := range s.variance {
		covariance := -floats.Dot(s.taken[unit], s.taken[odd])
		slope := covariance / s.variance[odd]
		score, variance := s.score[unit]-slope*s.score[odd], s.variance[unit]-slope*covariance
		if unit != odd && variance > least {
			others, tested = others+score*score/variance, tested+1
		}
	}
	return odd, t2, others, tested
}

func (c *Case) influenceOfGroup(g *oddGroup) *finding {
	e := c.Fit.Estimate
	rows := slice.Distinct(slice.Pick(e.Data.SheetRows, g.positions))
	cure, err := c.Regression.Without(c.ctx, rows)
	if err != nil {
		return nil
	}
	changed := those(changes(c.Regression.Estimates(), cure.Estimates()), change.matters)
	if len(changed) == 0 {
		return nil
	}
	level := e.Levels[e.Group][g.level]
	label := level
	if strings.ContainsAny(level, " ,<>=!&|") {
		label = strconv.Quote(level)
	}
	return &finding{rows: rows, text: fmt.Sprintf(
		"The %d rows of %s %s are unlike those of any other, and decide this fit. Without them %s. Check their units, or leave them out with %s.",
		len(g.positions), e.Group, level, sayEstimates(changed), c.say("Where", "where", formula.Quote(e.Group)+" != "+label))}
}
