package nb

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// File lets the reader choose a CSV file or workbook of their own, which is read as
// [frame.Read] does. Until they do, the data are start. Read it with [Choices.Data],
// and offer its columns with [Column] and [OptionalColumn].
func File(name string, start dataframe.DataFrame) Control {
	after := `<button type="button" class="forget" hidden>Close this file</button>` +
		`<details style="margin:0.25em 0"><summary>If the file is misread</summary>`
	for _, o := range readingOptions {
		attributes := fmt.Sprintf(`data-reading="%s" aria-label="%[1]s" %s`, o.name, inputAttributes)
		input := fmt.Sprintf(`<input type="text" size="12" placeholder="%s" %s>`, o.example, attributes)
		if o.values != nil {
			input = menuHTML(attributes, labelOptions(o.values, "(not set)"), "")
		}
		after += labelled(o.name, input)
	}
	input := fmt.Sprintf(`<input type="file" aria-label="%s" %s>`, html.EscapeString(name), inputAttributes)
	return Control{name: name, file: &fileControl{start: start}, err: start.Err, input: input, after: after + "</details>"}
}

// A fileControl is what a [File] has beyond other controls.
type fileControl struct {
	start   dataframe.DataFrame
	others  []sample
	preview bool
}

// A sample stands in for the reader's file while its condition holds.
type sample struct {
	data dataframe.DataFrame
	when condition
}

func (f *fileControl) dataFor(values map[string]string) dataframe.DataFrame {
	if i := slices.IndexFunc(f.others, func(s sample) bool { return s.when.holds(values) }); i >= 0 {
		return f.others[i].data
	}
	return f.start
}

// Or gives a [File] other data to start with, while a menu stands at one of the options.
func (c Control) Or(data dataframe.DataFrame, menu string, options ...string) Control {
	c.err = cmp.Or(c.err, data.Err)
	return c.withFile("Or", func(f *fileControl) {
		f.others = append(slices.Clip(f.others), sample{data, condition{menu, options}})
	})
}

// Previewed makes a [File] show its first rows above each view, so that the reader sees how it was read.
func (c Control) Previewed() Control {
	return c.withFile("Previewed", func(f *fileControl) { f.preview = true })
}

func (c Control) withFile(method string, change func(*fileControl)) Control {
	if c.file == nil {
		c.err = cmp.Or(c.err, fmt.Errorf("%s is for an nb.File, which the control %q is not", method, c.name))
		return c
	}
	own := *c.file
	change(&own)
	c.file = &own
	return c
}

// preview shows the head of a table. It is no result, so it is neither numbered nor offered as a file.
func preview(name string, df dataframe.DataFrame) display {
	const rows = 4
	title := fmt.Sprintf("%s: %d rows and %d columns, which begin", cmp.Or(name, "The data"), df.Nrow(), df.Ncol())
	head := table.FromFrame(title, df.Subset(slice.Sequence(min(rows, df.Nrow()))))
	return display{text: head.String(), html: head.HTML()}
}

// Column offers the columns of numbers in the [File] of the same explorer, beginning at
// start. In the reader's own file it begins at the one column that has that word in its
// name, or else asks. Read it with [Choices.Text].
func Column(name, start string) Control {
	return Control{name: name, start: start, column: numberColumn}
}

// AnyColumn is [Column] for tags, dates and the like: it offers every column.
func AnyColumn(name, start string) Control {
	return Control{name: name, start: start, column: anyColumn}
}

// OptionalColumn is [Column] for a grouping or a covariate: it offers every column, and
// "" for none.
func OptionalColumn(name, start string) Control {
	return Control{name: name, start: start, column: optionalColumn}
}

// Data returns the table of the explorer's [File].
func (c Choices) Data() dataframe.DataFrame {
	if c.data == nil {
		fail(errors.New("there are no data to read: give nb.Explore an nb.File"))
	}
	return *c.data
}

type columnKind int

const (
	numberColumn columnKind = iota + 1
	anyColumn
	optionalColumn
)

type columnMenu struct {
	Options []option `json:"options"`
	Chosen  string   `json:"chosen"`
}

// menu lists the columns of df that this kind offers, with the one that wanted stands for.
func (kind columnKind) menu(df dataframe.DataFrame, wanted string) columnMenu {
	var names []string
	types := df.Types()
	for i, name := range df.Names() {
		if kind != numberColumn || types[i] == series.Float || types[i] == series.Int {
			names = append(names, name)
		}
	}
	chosen := matchColumn(names, wanted)
	if kind == optionalColumn {
		return columnMenu{labelOptions(append([]string{""}, names...), "(none)"), chosen}
	}
	if chosen == "" {
		names = append([]string{""}, names...)
	}
	return columnMenu{labelOptions(names, "(choose)"), chosen}
}

// matchColumn returns wanted itself, or the only name that holds it as a word, or "".
func matchColumn(names []string, wanted string) string {
	if slices.Contains(names, wanted) {
		return wanted
	}
	alike := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
		return !strings.EqualFold(name, wanted) && !slices.Contains(words, strings.ToLower(wanted))
	})
	if len(alike) != 1 {
		return ""
	}
	return alike[0]
}

// withColumns returns the controls with each menu of columns filled from the data with which it is first shown.
func withColumns(controls []Control, starting Choices) ([]Control, error) {
	files := slices.DeleteFunc(slices.Clone(controls), func(c Control) bool { return c.file == nil })
	if len(files) > 1 {
		return nil, errors.New("an explorer takes only one nb.File")
	}
	controls = slices.Clone(controls)
	for i, c := range controls {
		if c.column == 0 {
			continue
		}
		if len(files) == 0 {
			return nil, fmt.Errorf("the control %q offers the columns of a file: give nb.Explore an nb.File too", c.name)
		}
		values := maps.Clone(starting.values)
		if when := c.when(); !when.holds(values) && len(when.Options) > 0 {
			values[when.Menu] = when.Options[0]
		}
		menu := c.column.menu(files[0].file.dataFor(values), c.start)
		if menu.Chosen == "" && c.start != "" {
			return nil, fmt.Errorf("the control %q cannot start at %q, which is not among the columns that it offers", c.name, c.start)
		}
		controls[i].start, controls[i].resting = menu.Chosen, &menu
		controls[i].input = menuHTML(attributes(c.name)+" data-column", menu.Options, menu.Chosen)
	}
	return controls, nil
}

// open gives the choices their data, settles each choice of a column, and empties the choices that
// are hidden. It returns the menus, and the names of those that the reader has still to set.
func (c *Choices) open(controls []Control, file *chosenFile) (menus map[string]columnMenu, missing []string) {
	for _, control := range controls {
		if control.file == nil {
			continue
		}
		df := control.file.dataFor(c.values)
		if file != nil {
			df, c.values[control.name] = Must(file.read()), file.Name
		}
		if c.data = &df; control.file.preview {
			emit(preview(c.values[control.name], df))
		}
	}
	menus = map[string]columnMenu{}
	asked := maps.Clone(c.values)
	for _, control := range controls {
		switch shown := control.when().holds(asked); {
		case !shown:
			if c.values[control.name] = ""; control.column != 0 {
				menus[control.name] = *control.resting
			}
		case control.column != 0:
			menu := control.column.menu(*c.data, c.values[control.name])
			menus[control.name], c.values[control.name] = menu, menu.Chosen
			if menu.Chosen == "" && control.column != optionalColumn {
				missing = append(missing, control.name)
			}
		}
	}
	return menus, missing
}

// readingOptions are the fields of [frame.ReadOptions] that a reader can set, under the
// names that its errors give them.
var readingOptions = []struct {
	name, example string
	values        []string
}{
	{name: "sheet", example: "name or number"},
	{name: "header-row", example: "3"},
	{name: "decimal", values: []string{"", ".", ","}},
	{name: "separator", values: []string{"", ",", ";", "tab", "space"}},
	{name: "missing", example: "-999; dead"},
	{name: "censored", values: []string{"", "missing", "limit", "half"}},
	{name: "encoding", example: "windows-1250"},
}

// A chosenFile is a reader's own, as the browser sends it.
type chosenFile struct {
	Name    string
	Content []byte
	Options map[string]string // by the names of readingOptions
}

func (f *chosenFile) read() (df dataframe.DataFrame, err error) {
	get := func(name string) string { return strings.TrimSpace(f.Options[name]) }
	options := frame.ReadOptions{Sheet: get("sheet"), Decimal: get("decimal"), Separator: get("separator"),
		Censored: get("censored"), Encoding: get("encoding"), RenameDuplicates: true}
	for word := range strings.SplitSeq(get("missing"), ";") {
		if word = strings.TrimSpace(word); word != "" {
			options.Missing = append(options.Missing, word)
		}
	}
	if row := get("header-row"); row != "" {
		if options.HeaderRow, err = strconv.Atoi(row); err != nil {
			return df, fmt.Errorf("header-row is a whole number, not %q", row)
		}
	}
	copied, err := os.CreateTemp("", "littoral-*"+filepath.Ext(filepath.Base(f.Name)))
	if err != nil {
		return df, err
	}
	defer func() { _ = os.Remove(copied.Name()) }()
	if _, err := copied.Write(f.Content); errors.Join(err, copied.Close()) != nil {
		return df, fmt.Errorf("%s: there is no room for a copy of it", f.Name)
	}
	renamed := func(message string) string { return strings.ReplaceAll(message, copied.Name(), f.Name) }
	options.Warn = func(message string) { emit(notice(amber, "Warning: "+renamed(message))) }
	if df, err = frame.Read(copied.Name(), options); err != nil {
		return df, errors.New(renamed(err.Error()))
	}
	return df, nil
}
