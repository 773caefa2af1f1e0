package kenwardroger

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// sweep holds the cross products of [Z X y], and integrates the random effects
// out of them one level at a time, the term with most levels first. It uses Ψ
// itself and never a root of it, because differences at a variance of zero step
// to values of Ψ that have none.
type sweep struct {
	n, p     int
	nodes    []node
	levels   []int // of each term
	first    []int // for each term, the node of its level 0
	products []float64
	tail     int // where the square for [X y] begins in products
}

// node is one level of one term. Its block of products has a row for each of its
// q effects, and columns for those, for the effects of the later nodes that it
// meets, and for [X y]. Only products on or above the diagonal are kept.
type node struct {
	term, q   int
	at, width int
	later     []int
	// For each column of later nodes: where its products with itself and the
	// following such columns are kept, and then where those with [X y] begin.
	targets []int32
}

// newSweep gives nil if one sweep would cost far more than a pass over the rows.
func newSweep(terms []Term, dense [][]float64) *sweep {
	s := &sweep{n: len(dense[0]), p: len(dense) - 1, first: make([]int, len(terms))}
	order, levels := make([]int, len(terms)), make([]int, len(terms))
	for t, term := range terms {
		order[t], levels[t] = t, slices.Max(term.Level)+1
	}
	s.levels = levels
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(levels[b], levels[a]) })
	for _, t := range order {
		s.first[t] = len(s.nodes)
		s.nodes = append(s.nodes, slices.Repeat([]node{{term: t, q: len(terms[t].Z)}}, levels[t])...)
	}
	members := make([]int, len(terms))
	eachRun := func(work func(lo, hi int)) {
		for lo, hi := 0, 1; lo < s.n; lo, hi = hi, hi+1 {
			for hi < s.n && !slices.ContainsFunc(terms, func(t Term) bool { return t.Level[hi] != t.Level[lo] }) {
				hi++
			}
			for k, t := range order {
				members[k] = s.first[t] + terms[t].Level[lo]
			}
			work(lo, hi)
		}
	}
	if terms != nil {
		eachRun(func(int, int) { s.nodes[members[0]].later = append(s.nodes[members[0]].later, members[1:]...) })
	}
	if !s.layOut() {
		return nil
	}
	var columns [][]float64
	for _, t := range order {
		columns = append(columns, terms[t].Z...)
	}
	columns = append(columns, dense...)
	var places []int32
	eachRun(func(lo, hi int) {
		places = s.targets(places[:0], members)
		next, sparse := places, len(columns)-len(dense)
		for i, column := range columns {
			for j := i; j < len(columns); j++ {
				var at int
				switch {
				case i >= sparse:
					at = s.tail + (i-sparse)*len(dense) + j - sparse
				case j < sparse:
					at = int(next[j-i])
				default:
					at = int(next[sparse-i]) + j - sparse
				}
				s.products[at] += floats.Dot(column[lo:hi], columns[j][lo:hi])
			}
			if i < sparse {
				next = next[sparse-i+1:]
			}
		}
	})
	return s
}

// layOut finds which nodes come to meet as earlier ones are swept out, and places the blocks.
func (s *sweep) layOut() bool {
	cost := 0
	for i := range s.nodes {
		nd := &s.nodes[i]
		slices.Sort(nd.later)
		nd.later, nd.at, nd.width = slices.Compact(nd.later), s.tail, nd.q+s.p+1
		for _, other := range nd.later {
			nd.width += s.nodes[other].q
		}
		if len(nd.later) > 0 {
			next := &s.nodes[nd.later[0]]
			next.later = append(next.later, nd.later[1:]...)
		}
		if s.tail, cost = s.tail+nd.q*nd.width, cost+nd.width*nd.width; cost > 2e7+1000*s.n {
			return false
		}
	}
	s.products = make([]float64, s.tail+(s.p+1)*(s.p+1))
	for i := range s.nodes {
		s.nodes[i].targets = s.targets(nil, s.nodes[i].later)
	}
	return true
}

// targets appends the places of the products among some nodes that all meet, in
// the order of node.targets.
func (s *sweep) targets(out []int32, members []int) []int32 {
	for m, member := range members {
		nd := &s.nodes[member]
		for i := range nd.q {
			row := nd.at + i*nd.width
			for j := i; j < nd.q; j++ {
				out = append(out, int32(row+j))
			}
			at, wanted := row+nd.q, members[m+1:]
			for _, other := range nd.later {
				q := s.nodes[other].q
				if len(wanted) > 0 && other == wanted[0] {
					for j := range q {
						out = append(out, int32(at+j))
					}
					wanted = wanted[1:]
				}
				at += q
			}
			out = append(out, int32(at))
		}
	}
	return out
}

// factor is the products after a sweep. Each node's own square holds the
// covariance of its effects given all that is later, and the tail holds the
// Cholesky factor of [X y]′V⁻¹[X y]. All are for V divided by scale.
type factor struct {
	products        []float64
	psi             [][]float64 // each term's Ψ, divided by scale
	scale           float64
	logV, logX, rss float64 // log|V|, log|X′V⁻¹X| and r′V⁻¹r; NaN if V is not positive definite
	work            []float64
}

// run sweeps for f.psi and f.scale. If asked, it adds each node's information to its term's.
func (s *sweep) run(f *factor, information [][]float64) {
	f.products = append(f.products[:0], s.products...)
	k, tail := s.p+1, f.products[s.tail:]
	logV, product := 0.0, 1.0
	for i := range s.nodes {
		nd := &s.nodes[i]
		q, w := nd.q, nd.width
		block := f.products[nd.at : nd.at+q*w]
		if len(f.work) < 2*q*q+w {
			f.work = make([]float64, 2*q*q+w)
		}
		for a := range q {
			for b := a; b < q; b++ {
				block[b*w+a] = block[a*w+b]
			}
			if information != nil {
				floats.Add(information[nd.term][a*q:(a+1)*q], block[a*w:a*w+q])
			}
		}
		if product *= condition(block, w, f.psi[nd.term], q, f.work); !(product > 1e-100 && product < 1e100) {
			logV, product = logV+math.Log(product), 1
		}
		for a := range q {
			row, shift := block[a*w+q:(a+1)*w], f.work[:w-q]
			clear(shift)
			for b := range q {
				m := block[a*w+b]
				for j, v := range block[b*w+q : (b+1)*w] {
					shift[j] += m * v
				}
			}
			next, sparse := nd.targets, w-q-k
			for i, v := range row[:sparse] {
				for j, u := range shift[i:sparse] {
					f.products[next[j]] -= v * u
				}
				to := f.products[next[sparse-i]:]
				for j, u := range shift[sparse:] {
					to[j] -= v * u
				}
				next = next[sparse-i+1:]
			}
			for i, v := range row[sparse:] {
				to := tail[i*k+i : (i+1)*k]
				for j, u := range shift[sparse+i:] {
					to[j] -= v * u
				}
			}
		}
	}
	f.logV, f.logX, f.rss = math.NaN(), math.NaN(), math.NaN()
	if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: k, Stride: k, Data: tail}); !ok {
		return
	}
	logScale := math.Log(f.scale)
	f.logV, f.logX, f.rss = logV+math.Log(product)+float64(s.n)*logScale, -float64(s.p)*logScale, tail[k*k-1]*tail[k*k-1]/f.scale
	for i := range s.p {
		f.logX += 2 * math.Log(tail[i*k+i])
	}
}

// condition replaces the square S that begins block with (I + ΨS)⁻¹Ψ, by
// Gauss-Jordan elimination, and returns the determinant of I + ΨS.
func condition(block []float64, stride int, psi []float64, q int, work []float64) float64 {
	if q == 1 {
		det := 1 + psi[0]*block[0]
		block[0] = psi[0] / det
		return det
	}
	w, det := 2*q, 1.0
	clear(work[:q*w])
	for a := range q {
		row := work[a*w : (a+1)*w]
		row[a] = 1
		for b, v := range psi[a*q : (a+1)*q] {
			row[q+b] = v
			for c, u := range block[b*stride : b*stride+q] {
				row[c] += v * u
			}
		}
	}
	for a := range q {
		pivot := work[a*w : (a+1)*w]
		for b := a + 1; b < q; b++ {
			if row := work[b*w : (b+1)*w]; math.Abs(row[a]) > math.Abs(pivot[a]) {
				for c := range row {
					row[c], pivot[c] = pivot[c], row[c]
				}
				det = -det
			}
		}
		det *= pivot[a]
		for c, inverse := a, 1/pivot[a]; c < w; c++ {
			pivot[c] *= inverse
		}
		for b := range q {
			if row := work[b*w : (b+1)*w]; b != a {
				for c, m := a, row[a]; c < w; c++ {
					row[c] -= m * pivot[c]
				}
			}
		}
	}
	for a := range q {
		copy(block[a*stride:], work[a*w+q:(a+1)*w])
	}
	return det
}

// covariance is Φ.
func (s *sweep) covariance(f *factor) []float64 {
	p, phi := s.p, make([]float64, s.p*s.p)
	for i := range p {
		copy(phi[i*p:], f.products[s.tail+i*(p+1):][:p])
	}
	if _, ok := lapack64.Potri(blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p, Stride: p, Data: phi}); !ok || math.IsNaN(f.rss) {
		phi[0] = math.NaN()
	}
	for i := range p {
		for j := i; j < p; j++ {
			phi[i*p+j] *= f.scale
			phi[j*p+i] = phi[i*p+j]
		}
	}
	return phi
}

// errorVariance is the variance of the error in g′β plus, for some nodes, z′b.
// It destroys its arguments.
func (s *sweep) errorVariance(f *factor, g []float64, z map[int][]float64) float64 {
	sum := 0.0
	for len(z) > 0 {
		i := slices.Min(slices.Collect(maps.Keys(z)))
		nd, own := &s.nodes[i], z[i]
		delete(z, i)
		for a, v := range own {
			row := f.products[nd.at+a*nd.width:][:nd.width]
			m := floats.Dot(row[:nd.q], own)
			sum, row = sum+m*v, row[nd.q:]
			for _, other := range nd.later {
				q := s.nodes[other].q
				if z[other] == nil {
					z[other] = make([]float64, q)
				}
				floats.AddScaled(z[other], -m, row[:q])
				row = row[q:]
			}
			floats.AddScaled(g, -m, row[:s.p])
		}
	}
	blas64.Trsv(blas.Trans, blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: s.p, Stride: s.p + 1, Data: f.products[s.tail:]}, blas64.Vector{N: s.p, Inc: 1, Data: g})
	return f.scale * (sum + floats.Dot(g, g))
}
