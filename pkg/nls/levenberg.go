package nls

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// The relative offset (Bates and Watts 1981) is the length of the remaining
// Gauss-Newton step in standard errors. The search aims for offsetAim. Where
// rounding stops it sooner, it has converged only if it got below offsetPass.
const (
	offsetAim  = 1e-8
	offsetPass = 1e-4
)

type search struct {
	rows        *rows
	here, trial *point
	scale, step []float64
	radius      float64
	rounding    float64 // the RSS that rounding of the responses alone would leave
	iterations  int
}

func newSearch(p Problem) *search {
	return &search{
		rows: newRows(p), here: newPoint(p.Start), trial: newPoint(p.Start),
		scale: make([]float64, len(p.Start)), step: make([]float64, len(p.Start)),
		rounding: 1e-29 * floats.Dot(p.Y, p.Y),
	}
}

func (s *search) within(offset float64) bool {
	variance := s.here.rss / float64(max(len(s.rows.Y)-len(s.step), 1))
	return s.here.explained() <= offset*offset*variance+s.rounding
}

// minimise reports whether it reached a stationary point.
func (s *search) minimise(ctx context.Context, limit int) (bool, error) {
	for ; s.iterations < limit && !s.within(offsetAim); s.iterations++ {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		size := s.rescale()
		length, promised := s.propose()
		if !(length > 1e-15*size) {
			break
		}
		floats.AddTo(s.trial.x, s.here.x, s.step)
		gain := math.Inf(-1)
		if s.rows.factor(s.trial) {
			gain = (s.here.rss - s.trial.rss) / promised
			// Near the minimum, RSS changes by less than its rounding error,
			// while the gradient can still tell which point is better.
			if noise := 1e-13*s.here.rss + math.Sqrt(s.rounding*s.here.rss); promised < noise && s.trial.rss < s.here.rss+noise {
				gain = 0
				if s.trial.explained() < s.here.explained() {
					gain = 0.5
				} else if s.within(offsetPass / 100) {
					break
				}
			}
		}
		if gain < 0.25 {
			s.radius = length / 2
		} else if gain > 0.75 {
			s.radius = max(s.radius, 2*length)
		}
		if gain > 1e-4 {
			s.here, s.trial = s.trial, s.here
		}
	}
	return s.within(offsetPass), nil
}

// rescale measures each parameter by the largest effect it has had so far, and
// returns the size of the parameter vector on that scale.
func (s *search) rescale() float64 {
	size := 0.0
	for j, x := range s.here.x {
		s.scale[j] = max(s.scale[j], s.here.columnNorm(j))
		if s.scale[j] == 0 {
			s.scale[j] = 1
		}
		size = math.Hypot(size, s.scale[j]*x)
	}
	if s.iterations == 0 {
		s.radius = size
		if size == 0 {
			s.radius = math.Sqrt(s.here.rss)
		}
	}
	return size
}

// propose sets the best step within the trust region, and returns its scaled
// length and the fall in RSS that the linearised model promises.
func (s *search) propose() (length, promised float64) {
	pt, p := s.here, len(s.step)
	for i := p - 1; i >= 0; i-- {
		row := pt.r[i*(p+1) : (i+1)*(p+1)]
		s.step[i] = (row[p] - floats.Dot(row[i+1:p], s.step[i+1:])) / row[i]
		length = math.Hypot(length, s.scale[i]*s.step[i])
	}
	if length <= s.radius {
		return length, pt.explained()
	}
	u, v, values, ok := pt.svd(s.scale)
	if !ok {
		return 0, 0
	}
	rotated, z := make([]float64, p), make([]float64, p)
	for k := range p {
		for i := range p {
			rotated[k] += u.At(i, k) * pt.at(i, p)
		}
	}
	// Newton's method on 1/|z| finds the damping that gives |z| = radius.
	damping := 1e-28 * values[0] * values[0]
	for range 50 {
		slope := 0.0
		for k, d := range values {
			z[k] = d * rotated[k] / (d*d + damping)
			slope += z[k] * z[k] / (d*d + damping)
		}
		if length = floats.Norm(z, 2); !(length > 1.01*s.radius) {
			break
		}
		damping += (length/s.radius - 1) * length * length / slope
	}
	for k, d := range values {
		promised += d * z[k] * (2*rotated[k] - d*z[k])
		s.step[k] = floats.Dot(v.RawRowView(k), z) / s.scale[k]
	}
	return length, promised
}
