package model

import (
	"fmt"
	"strings"
)

// Grouping is a way in which the model divides its rows.
type Grouping struct {
	Name    string
	Members [][]int // the rows of each level
}

// Grouping finds the model's Group by name.
func (e *Estimate) Grouping(name string) (Grouping, error) {
	if name = strings.Trim(name, "` "); e.Group == "" || !strings.EqualFold(name, e.Group) {
		return Grouping{}, fmt.Errorf("the model is not grouped by %q: name that column in Group when fitting", name)
	}
	return Grouping{e.Group, e.Data.Members(len(e.Levels[e.Group]))}, nil
}

// TakeLevels copies the rows of the chosen levels, of which there must be as many
// as the grouping has. A level chosen twice becomes two.
func (e *Estimate) TakeLevels(g Grouping, chosen []int) *Data {
	var rows, labels []int
	for label, level := range chosen {
		for _, row := range g.Members[level] {
			rows, labels = append(rows, row), append(labels, label)
		}
	}
	d := e.Data.Take(rows)
	d.Group = labels
	return d
}
