// Package sheet owns CSV as spreadsheets save it: any separator, a title above
// the header, a row of units below it, empty rows, and decimal commas.
package sheet

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

// Table is a header and the rows below it.
type Table struct {
	// Title is the text above the header.
	Title  string
	Header Row

	text      []byte
	separator rune
	// bodyAfter is the line of the header, or of its row of units.
	bodyAfter int32
	// decimal is the file's decimal mark, once a figure has left it in doubt.
	decimal *rune
	// currency is the first sign that a figure had.
	currency rune
	// totals is the line of a last row of sums that Rows has left out, or 0.
	totals      int32
	firstValues []string
}

// Row holds trimmed cells.
type Row struct {
	Line  int32
	Cells []string
	// Spaced says that only spaces or colons part the cells, as they do in other text.
	Spaced bool
}

// Place is that of the row. A cell is better named by its header than by a column of text.
func (r Row) Place() textfile.Place { return textfile.Place{Line: r.Line} }

// The header must be within the first maxHeadRows rows that are not empty.
const (
	maxHeadRows  = 50
	maxHeadBytes = 256 << 10
	maxColumns   = 1000
)

var separatorLine = textfile.Pattern(`(?i)^"?sep=(.)"?\n`)

// Find returns the table in decoded text, or nil. isHeader is shown a row with
// some of those below it, under each separator in turn.
func Find(text []byte, isHeader func(row Row, below []Row) bool) *Table {
	separators := ",;\t|: "
	if stated := separatorLine().FindSubmatch(text[:min(len(text), 16)]); stated != nil {
		separators = string(stated[1])
	}
	for _, separator := range separators {
		t := &Table{text: text, separator: separator}
		rows := t.head()
		for i, row := range rows {
			if len(row.Cells) <= maxColumns && isHeader(row, rows[i+1:]) {
				t.setHeader(row, rows[i+1:])
				return t
			}
			t.Title += strings.Join(row.Cells, " ") + " "
		}
	}
	return nil
}

// CheckWidth returns the error for text in which Find saw no table because it is too wide.
func CheckWidth(text []byte) error {
	line, _, _ := bytes.Cut(text, []byte("\n"))
	for _, separator := range ",;\t " {
		if bytes.Count(line, []byte{byte(separator)}) >= maxColumns {
			return textfile.Place{Line: 1}.Errorf("has more than the limit of %d columns", maxColumns)
		}
	}
	return nil
}

func (t *Table) reader(text []byte) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(text))
	// Trimming would swallow the empty cells between tabs.
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = t.separator, -1, t.separator != '\t'
	return r
}

// head returns the first rows, less those that are not CSV, as a title may be.
func (t *Table) head() []Row {
	var rows []Row
	r := t.reader(t.text[:min(len(t.text), maxHeadBytes)])
	for tries := 0; len(rows) < maxHeadRows && tries < maxHeadRows; {
		if row, err := next(r); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			tries++
		} else {
			rows = append(rows, row)
		}
	}
	return rows
}

// next returns the next row that holds anything, without its empty cells at the end.
func next(r *csv.Reader) (Row, error) {
	for {
		cells, err := r.Read()
		if err != nil {
			return Row{}, err
		}
		last, ruled := -1, true
		for i := range cells {
			if cells[i] = strings.TrimSpace(cells[i]); cells[i] != "" {
				last, ruled = i, ruled && strings.Trim(cells[i], "-:=") == ""
			}
		}
		if line, _ := r.FieldPos(0); !ruled {
			return Row{int32(line), cells[:last+1], r.Comma == ' ' || r.Comma == ':'}, nil
		}
	}
}

// needlessUnit is that of a price or a coordinate, which need none.
var needlessUnit = textfile.Pattern(`^([` + currencies + `°]|EUR|USD|GBP|deg|degrees)(/.+)?$`)

// WithoutCurrency returns a column's name less a unit such as "(€)".
func WithoutCurrency(name string) string {
	if i := strings.LastIndexAny(name, "(["); i > 0 && needlessUnit().MatchString(strings.Trim(name[i:], "()[] ")) {
		return strings.TrimSpace(name[:i])
	}
	return name
}

// setHeader joins a row of units to the names above it.
func (t *Table) setHeader(header Row, below []Row) {
	t.Header, t.bodyAfter = header, header.Line
	if len(below) == 0 || len(below[0].Cells) > len(header.Cells) {
		return
	}
	named, telling := slices.Clone(header.Cells), false
	for i, cell := range below[0].Cells {
		unit := strings.Trim(cell, "()[] ")
		if _, isCount := units.Count.Named(unit); unit == "" || unit == "-" {
			continue
		} else if i > 0 && (isCount && len(unit) > 1 || needlessUnit().MatchString(unit)) {
			telling = true
			continue
		}
		// Nodes may be called S and T, so a single letter needs other units beside it.
		_, stated := units.SplitName(named[i])
		switch telling = telling || len(cell) > 1; {
		case !units.IsUnit(unit), i == 0 && unit == cell:
			return
		case !strings.EqualFold(stated, unit):
			stem, _ := units.SplitName(named[i])
			named[i] = stem + " (" + unit + ")"
		}
	}
	if telling {
		t.Header.Cells, t.bodyAfter = named, below[0].Line
	}
}

// InsertHeader gives names to the columns of a table whose first row holds values.
func (t *Table) InsertHeader(names []string) {
	t.Header.Cells, t.bodyAfter, t.firstValues = names, t.Header.Line-1, nil
}

// Rows yields the rows below the header, or an error and then no more. A row may
// be shorter than the header, and its cells last only until the next.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		r := t.reader(t.text)
		r.ReuseRecord = true
		var held *Row
		for {
			row, err := next(r)
			fault, malformed := errors.AsType[*csv.ParseError](err)
			switch {
			case errors.Is(err, io.EOF):
				if held != nil {
					t.totals = held.Line
				}
				return
			case malformed && int32(fault.StartLine) < t.bodyAfter, err == nil && row.Line <= t.bodyAfter:
				continue
			case malformed:
				err = textfile.Place{Line: int32(fault.StartLine)}.Errorf(`not valid CSV: a quote is not closed, or is inside a cell; put the cell in quotes, and write "" for its own`)
			case err == nil && len(row.Cells) > len(t.Header.Cells):
				err = row.Place().Errorf("has %d cells, but the header has %d; %s", len(row.Cells), len(t.Header.Cells), t.quotingAdvice())
			}
			if held != nil && !yield(*held, nil) {
				return
			}
			if held = nil; err == nil && isTotals(row) {
				held = &Row{row.Line, slices.Clone(row.Cells), row.Spaced}
			} else if !yield(row, err) || err != nil {
				return
			}
		}
	}
}

func (t *Table) quotingAdvice() string {
	if t.separator == ',' {
		return "put a cell with a comma in quotes, and a figure with a decimal comma too"
	}
	return fmt.Sprintf("put a cell that holds %q in quotes", t.separator)
}

// isTotals reports whether a row holds the word "total" and then only figures.
func isTotals(row Row) bool {
	first := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	word := strings.TrimSuffix(row.Cells[first], ":")
	return slices.ContainsFunc([]string{"total", "totals", "sum", "grand total"}, func(total string) bool { return strings.EqualFold(word, total) }) &&
		!slices.ContainsFunc(row.Cells[first+1:], func(cell string) bool { return cell != "" && !IsFigure(cell) })
}

// WesternNote goes with a table that was read through [textfile.FromWestern].
const WesternNote = "the text is not UTF-8, and was read as Windows-1252; check the names, or save it as CSV UTF-8"

// Notes names what Rows has left out.
func (t *Table) Notes() []string {
	if t.totals == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the totals on line %d were left out", t.totals)}
}

// FirstValue returns the first cell of a column that is not empty.
func (t *Table) FirstValue(column int) string {
	if t.firstValues == nil {
		t.firstValues = make([]string, len(t.Header.Cells))
		for row, err := range t.Rows() {
			if err != nil {
				break
			}
			for i, cell := range row.Cells {
				t.firstValues[i] = cmp.Or(t.firstValues[i], cell)
			}
			if !slices.Contains(t.firstValues, "") {
				break
			}
		}
	}
	return t.firstValues[column]
}

// Names returns the name of each column. One that has none is called by its position.
func (t *Table) Names() ([]string, error) {
	names := slices.Clone(t.Header.Cells)
	for i, name := range names {
		if names[i] = strings.Join(strings.Fields(name), " "); name == "" {
			names[i] = fmt.Sprintf("column %d", i+1)
		}
		if slices.Contains(names[:i], names[i]) {
			return nil, t.Header.Place().Errorf("the column %s is given twice", textfile.Quote(names[i]))
		}
	}
	return names, nil
}
