package notebook

import (
	"regexp"
	"slices"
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
	return body, provenance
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
