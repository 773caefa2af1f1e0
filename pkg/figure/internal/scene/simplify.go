package scene

import (
	"math"
	"slices"
)

// simplified leaves out the corners of a line or polygon that make no visible difference.
func simplified(outline []step) []step {
	const few = 8 // a symbol or a box has no more, and needs them all
	open := outline
	if n := len(open); n > 0 && open[n-1].verb == 'Z' {
		open = open[:n-1]
	}
	if len(open) <= few || slices.ContainsFunc(open[1:], func(st step) bool { return st.verb != 'L' }) {
		return outline
	}
	var out []step
	for _, p := range douglasPeucker(extremes(open)) {
		out = append(out, step{verb: 'L', to: p})
	}
	out[0].verb = 'M'
	return append(out, outline[len(open):]...)
}

// extremes keeps, of the corners that follow each other in one narrow column, the first, the
// last, the highest and the lowest.
func extremes(line []step) (path []point) {
	const column = 0.5
	for i := 0; i < len(line); {
		low, high, end := i, i, i
		for end+1 < len(line) && math.Abs(line[end+1].to.x-line[i].to.x) < column {
			if end++; line[end].to.y < line[low].to.y {
				low = end
			} else if line[end].to.y > line[high].to.y {
				high = end
			}
		}
		for _, j := range slices.Compact([]int{i, min(low, high), max(low, high), end}) {
			path = append(path, line[j].to)
		}
		i = end + 1
	}
	return path
}

// douglasPeucker drops the points that lie within a hair of the line through their neighbours.
func douglasPeucker(path []point) []point {
	const hair = 0.06
	if len(path) < 3 {
		return path
	}
	start, end := path[0], path[len(path)-1]
	chord := end.minus(start)
	farthest, distance := 0, hair*hair
	for i, p := range path[1 : len(path)-1] {
		off := p.minus(start)
		if length := chord.dot(chord); length > 0 {
			off = p.minus(start.toward(end, min(max(off.dot(chord)/length, 0), 1)))
		}
		if d := off.dot(off); d > distance {
			farthest, distance = i+1, d
		}
	}
	if farthest == 0 {
		return []point{start, end}
	}
	if len(path) > 2000 { // halving bounds the depth on a noisy line
		farthest = len(path) / 2
	}
	head := douglasPeucker(path[:farthest+1])
	return slices.Concat(head[:len(head)-1], douglasPeucker(path[farthest:]))
}

func (p point) dot(q point) float64 { return p.x*q.x + p.y*q.y }
