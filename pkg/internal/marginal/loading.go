package marginal

import (
	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// sparseLoading is a density's loading M by its free elements, which are few. Every cell's derivatives
// by its offsets pass through it to those by u, so it is laid out for the shortest loops.
type sparseLoading struct {
	elements []loadingElement
	products []loadingProduct
}

// loadingElement is the weight in an offset of one of the elements of u that reach a cell.
type loadingElement struct {
	offset, member, at int // at is its position in the loading
	value              float64
}

// loadingProduct is one term of M'HM: two elements of M, times an element of the Hessian H in the offsets.
type loadingProduct struct {
	first, second int // positions in the loading
	// entry is the position of row and column in the lower triangle of M'HM, and hessian that in H.
	row, column, entry, hessian int
	value                       float64
}

func newSparseLoading(m *joint.Model) (l sparseLoading) {
	for t, elements := range m.Elements {
		for _, e := range elements {
			offset, member := m.Terms[t].Effects[e.Row], m.Blocks.Column[t]+e.Column
			l.elements = append(l.elements, loadingElement{offset: offset, member: member, at: offset*m.Blocks.Width + member})
		}
	}
	for _, a := range l.elements {
		for _, b := range l.elements {
			if b.member <= a.member {
				l.products = append(l.products, loadingProduct{
					first: a.at, second: b.at, row: a.member, column: b.member,
					entry: dense.Packed(a.member, b.member), hessian: dense.Packed(a.offset, b.offset),
				})
			}
		}
	}
	return l
}

// set reads the values.
func (l *sparseLoading) set(loading []float64) {
	for i := range l.elements {
		l.elements[i].value = loading[l.elements[i].at]
	}
	for i := range l.products {
		p := &l.products[i]
		p.value = loading[p.first] * loading[p.second]
	}
}
