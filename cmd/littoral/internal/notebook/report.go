package notebook

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The tags by which an author keeps a cell out of a page.
const (
	tagNoReport = "no-report" // an instruction, or part of an exercise
	tagSample   = "sample"    // true only of the simulated sample
)

// WithoutSample returns the cells but for those that speak of the simulated sample.
func WithoutSample(cells []Cell) []Cell {
	return slices.DeleteFunc(slices.Clone(cells), func(c Cell) bool { return c.tagged(tagSample) && !c.failed() })
}

// Report returns what a supplementary file keeps of the cells: prose and outputs, with no
// code and no exercises. What records the run comes apart, without its heading. A cell
// that failed is always kept, so that a part cannot pass for the whole.
func Report(cells []Cell) (body, provenance []Cell) {
	var in section
	for _, whole := range cells {
		for _, cell := range in.split(whole) {
			if cell.Type == "code" {
				cell.Source = ""
			}
			record := Cell{Type: "code"}
			for _, output := range cell.Outputs {
				if output.Metadata.Page.Provenance {
					record.Outputs = append(record.Outputs, output)
				}
			}
			cell.Outputs = slices.DeleteFunc(slices.Clone(cell.Outputs), func(o Output) bool { return o.Metadata.Page.Provenance })
			switch {
			case cell.failed():
				body = append(body, cell.Cell)
			case cell.kind == exercises || cell.tagged(tagNoReport) || cell.marksAnswers():
			case cell.kind == provenanceSection:
				provenance = append(provenance, cell.Cell)
			default:
				body = append(body, cell.Cell)
			}
			if record.Outputs != nil {
				provenance = append(provenance, record)
			}
		}
	}
	return withoutEmptySections(body), provenance
}

// withoutEmptySections drops each heading that has a cell to itself and nothing beneath it, as
// when a step of a template does not apply.
func withoutEmptySections(cells []Cell) (kept []Cell) {
	next := 1 // the level of the heading that follows, or 0 if something else does
	for _, cell := range slices.Backward(cells) {
		text := strings.TrimSpace(string(cell.Source))
		if text == "" && len(cell.Outputs) == 0 {
			continue
		}
		first, _, more := strings.Cut(text, "\n")
		level := 0
		if m := heading.FindStringSubmatch(first); m != nil && cell.Type == "markdown" {
			level = len(m[1])
		}
		if empty := level > 1 && !more && next > 0 && next <= level; !empty {
			kept, next = append(kept, cell), level
		}
	}
	slices.Reverse(kept)
	return kept
}

// Title is the setting of that name in the notebook's first code cell, if it has one.
func (n *Notebook) Title() (title string, settable bool) {
	if first := n.FirstCode(); first >= 0 {
		names, values := Parameters(string(n.Cells[first].Source))
		if i := slices.Index(names, "title"); i >= 0 {
			title, err := strconv.Unquote(values[i])
			return strings.Join(strings.Fields(title), " "), err == nil
		}
	}
	return "", false
}

// Retitled returns the cells under a title, which replaces any heading of the first level that opens them.
func Retitled(cells []Cell, title string) []Cell {
	cells = slices.Clone(cells)
	if len(cells) > 0 && cells[0].Type == "markdown" {
		if first, rest, _ := strings.Cut(strings.TrimSpace(string(cells[0].Source)), "\n"); strings.HasPrefix(first, "# ") {
			cells[0].Source = Text(rest)
		}
	}
	return slices.Insert(cells, 0, Cell{Type: "markdown", Source: Text("# " + title)})
}

func (c Cell) tagged(tag Text) bool { return slices.Contains(c.Metadata.Tags, tag) }

func (c Cell) failed() bool {
	return slices.ContainsFunc(c.Outputs, func(o Output) bool { return o.Type == "error" })
}

func (c Cell) marksAnswers() bool {
	return slices.ContainsFunc(c.Outputs, func(o Output) bool { return o.Metadata.Littoral.Check != "" })
}

type sectionKind int

const (
	ordinary sectionKind = iota
	exercises
	provenanceSection
)

// A section runs from its heading to the next that is not beneath it.
type section struct {
	kind  sectionKind
	level int
}

type placedCell struct {
	Cell
	kind sectionKind
}

var (
	heading           = regexp.MustCompile(`^ {0,3}(#{1,6})\s+(?:[\d.]+\s+)?(.*?)[\s#]*$`)
	exercisesHeading  = regexp.MustCompile(`(?i)^exercises?($|\s*[\d:.])`)
	manualLink        = regexp.MustCompile(`\[([^\]]+)\]\(\.\./[^)]*\.md(?:#[^)]*)?\)`) // a report travels without the manual
	provenanceHeading = regexp.MustCompile(`(?i)^provenance$`)
)

// split follows the headings of a cell, and cuts it where the kind of section changes.
func (s *section) split(cell Cell) []placedCell {
	if cell.Type != "markdown" {
		return []placedCell{{cell, s.kind}}
	}
	source := manualLink.ReplaceAllString(string(cell.Source), "$1")
	cell.Source = ""
	parts, fenced := []placedCell{{cell, s.kind}}, false
	for line := range strings.Lines(source) {
		if start := strings.TrimSpace(line); strings.HasPrefix(start, "```") || strings.HasPrefix(start, "~~~") {
			fenced = !fenced
		}
		if m := heading.FindStringSubmatch(line); m != nil && !fenced && (s.kind == ordinary || len(m[1]) <= s.level) {
			before := s.kind
			*s = section{ordinary, len(m[1])}
			if exercisesHeading.MatchString(m[2]) {
				s.kind = exercises
			} else if provenanceHeading.MatchString(m[2]) {
				s.kind, line = provenanceSection, ""
			}
			if s.kind != before {
				parts = append(parts, placedCell{cell, s.kind})
			}
		}
		parts[len(parts)-1].Source += Text(line)
	}
	return parts
}
