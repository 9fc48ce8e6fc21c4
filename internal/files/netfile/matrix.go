package netfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/messages"
)

// findMatrix returns nil unless the text is one. Its header then has a corner, unless its
// rows have no names.
func findMatrix(text []byte) (table *sheet.Table, rowsNamed bool) {
	var headless, cornerless bool
	withCorner := func(header sheet.Row) sheet.Row {
		header.Cells = append([]string{""}, header.Cells...)
		return header
	}
	table = sheet.Find(text, func(row sheet.Row, below []sheet.Row) bool {
		if headless = isBareMatrix(len(row.Cells), append([]sheet.Row{row}, below...)); headless || isBareMatrix(len(row.Cells), below) {
			rowsNamed = false
			return true
		}
		// R writes no corner.
		if cornerless = len(below) > 0 && len(below[0].Cells) == len(row.Cells)+1; cornerless {
			row = withCorner(row)
		}
		rowsNamed = isMatrixHeader(row, below)
		return rowsNamed
	})
	switch {
	case headless:
		names := make([]string, len(table.Header.Cells))
		for i := range names {
			names[i] = strconv.Itoa(i)
		}
		table.InsertHeader(names)
	case rowsNamed && cornerless:
		table.Header = withCorner(table.Header)
	}
	return table, rowsNamed
}

// isBareMatrix reports whether the first rows are figures alone, with 0 on the diagonal.
func isBareMatrix(size int, rows []sheet.Row) bool {
	if size < 2 || len(rows) > size || len(rows) < min(size, 3) {
		return false
	}
	for i, row := range rows {
		// The last row may be cut short, in a large file.
		if i == len(rows)-1 && len(rows) < size && i > 2 {
			break
		}
		if len(row.Cells) != size || !isZero(row.Cells[i]) || slices.ContainsFunc(row.Cells, func(cell string) bool { return !sheet.IsFigure(cell) && !saysNothing(cell) }) {
			return false
		}
	}
	return true
}

func isZero(cell string) bool {
	number, _ := units.Split(cell)
	digits, _, _ := strings.Cut(strings.ToLower(number), "e")
	return number != "" && strings.Trim(digits, "0.,") == ""
}

func saysNothing(cell string) bool { return isBlank(cell) || slices.Contains(noValue, cell) }

// cornerOf returns the column that holds the names of a matrix's rows.
func cornerOf(row sheet.Row) int {
	return slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
}

// isMatrixHeader reports whether the names in a row come again down the first column,
// beside figures.
func isMatrixHeader(header sheet.Row, below []sheet.Row) bool {
	if len(below) < 2 {
		return false
	}
	corner := cornerOf(below[len(below)-1])
	if len(header.Cells) < corner+3 || sheet.IsFigure(header.Cells[corner]) {
		return false
	}
	names, again, figures, others := header.Cells[corner+1:], 0, 0, 0
	for _, row := range below {
		if cornerOf(row) != corner || !slices.ContainsFunc(names, func(name string) bool {
			return strings.EqualFold(docfile.Clean(name), docfile.Clean(row.Cells[corner]))
		}) {
			continue
		}
		again++
		for _, cell := range row.Cells[corner+1:] {
			if sheet.IsFigure(cell) {
				figures++
			} else if slices.Contains(names, cell) || !isBlank(cell) && len(names) < 3 {
				others++
			}
		}
	}
	return again >= 2 && 2*again > min(len(below), len(names)) && figures > 0 && others == 0
}

// matrix is a table of one figure between each two nodes.
type matrix struct {
	// attribute is the name of the figure.
	attribute string
	// columns holds a node's name for each cell of a row.
	columns []string
	// rows have a node's name, and then the cells.
	rows []sheet.Row
}

// maxCells leaves room for a matrix of the most columns that a table may have.
const maxCells = 1_000_000

// parseMatrix brings each layout into one form.
func parseMatrix(table *sheet.Table, rowsNamed bool) (*matrix, error) {
	names, err := table.Names()
	if err != nil {
		return nil, err
	}
	m, corner, cells := &matrix{}, -1, 0
	for row, err := range table.Rows() {
		if err != nil {
			return nil, err
		}
		if rowsNamed && len(m.rows) == 0 {
			corner = cornerOf(row)
		}
		switch cells += len(row.Cells); {
		case cells > maxCells:
			return nil, row.Place().Errorf("has more than the limit of %d cells", maxCells)
		case !rowsNamed && len(m.rows) == len(names):
			return nil, row.Place().Errorf("the matrix has more rows than its %d columns", len(names))
		case !rowsNamed:
			row.Cells = append([]string{names[len(m.rows)]}, row.Cells...)
		case cornerOf(row) != corner:
			return nil, row.Place().Errorf("the row has no name in column %d", corner+1)
		default:
			row.Cells = slices.Clone(row.Cells[corner:])
		}
		m.rows = append(m.rows, row)
	}
	for _, name := range names[corner+1:] {
		m.columns = append(m.columns, docfile.Clean(name))
	}
	m.attribute = matrixAttribute(strings.Join(table.Header.Cells[:corner+1], ""), table.Title)
	return m, nil
}

// nodes returns those of the columns and the rows, and spells each row as its column.
// A column of remarks loses its name.
func (m *matrix) nodes(header textfile.Place, guesses *notes) ([]docfile.Value, error) {
	var ofColumns, ofRows []docfile.Value
	met := map[string]bool{}
	for _, row := range m.rows[:min(len(m.rows), messages.MaxNodes+1)] {
		name := docfile.Clean(row.Cells[0])
		if i := slices.IndexFunc(m.columns, func(column string) bool { return strings.EqualFold(column, name) }); i < 0 {
			ofRows = append(ofRows, mapOf(row.Place(), "id", name))
			guesses.about("node", "with a row of the matrix, but no column", tidyName(name))
		} else if !slices.Contains(m.columns, name) {
			name = m.columns[i]
		}
		if met[name] {
			return nil, row.Place().Errorf("the row %s is given twice", textfile.Quote(name))
		}
		row.Cells[0], met[name] = name, true
	}
	for i, name := range m.columns {
		switch {
		case met[name]:
		case slices.ContainsFunc(m.rows, func(row sheet.Row) bool { return i+1 < len(row.Cells) && sheet.IsFigure(row.Cells[i+1]) }):
			guesses.about("node", "with a column of the matrix, but no row", tidyName(name))
		default:
			guesses.about("column", "without figures, not used", tidyName(name))
			m.columns[i] = ""
			continue
		}
		ofColumns = append(ofColumns, mapOf(header, "id", name))
	}
	return append(ofColumns, ofRows...), nil
}

// readMatrix makes an edge of each cell. Two that mirror each other make one.
func (r *reader) readMatrix(table *sheet.Table, rowsNamed bool) (*graph, error) {
	m, err := parseMatrix(table, rowsNamed)
	if err != nil {
		return nil, err
	}
	g := &graph{table: table}
	if g.nodes, err = m.nodes(table.Header.Place(), &r.notes); err != nil {
		return nil, err
	}
	written := map[[2]string]string{}
	for _, row := range m.rows {
		if err := g.checkSize(); err != nil {
			return nil, err
		}
		for i, cell := range row.Cells[1:] {
			switch from, to := row.Cells[0], m.columns[i]; {
			case to == "", saysNothing(cell), from == to && (isZero(cell) || !sheet.IsFigure(cell)), written[[2]string{to, from}] == cell:
			case from == to:
				r.about("node", "with a figure on the diagonal, left out since traffic within a node takes no link", tidyName(from))
			case isZero(cell), cell == "-1", strings.EqualFold(cell, "inf"), cell == "∞":
				r.about("cell", "of 0, -1 or infinity, taken as no link", tidyName(from+" - "+to))
			default:
				written[[2]string{from, to}] = cell
				g.edges = append(g.edges, mapOf(row.Place(), "source", from, "target", to, m.attribute, cell))
			}
		}
	}
	for _, note := range table.Notes() {
		r.add(note)
	}
	return g, nil
}

// unitInTitle takes a word that may be something else, as in "US regions", only in brackets
// or as the last after "in".
var unitInTitle = textfile.Pattern(`(?i:\b(ms|msec|m[a-z]+seconds|km|[kmg]bps|[kmg]bit/s)\b)|(µs)|[(\[] ?([\pL/]+) ?[)\]]|\bin ([\p{Ll}/]+) *$`)

// matrixAttribute names the cells of a matrix after the words in its corner and its title.
func matrixAttribute(corner, title string) string {
	var f field
	var unit string
	words := corner + " " + title
	for _, part := range []string{"(" + corner + ")", corner, title} {
		for _, match := range unitInTitle().FindAllStringSubmatch(part, -1) {
			if word := strings.Join(match[1:], ""); word != "US" && (word == "s" || fieldMeasuredIn(word) != "") {
				unit = cmp.Or(unit, word)
			}
		}
	}
	for word := range strings.FieldsFuncSeq(words, func(c rune) bool { return !unicode.IsLetter(c) && c != '_' }) {
		m := meaningOfName(ofLink, word)
		if _, measured := unitOf[m.field]; measured && fieldMeasuredIn(word) == "" {
			f, unit = cmp.Or(f, m.field), cmp.Or(unit, m.unit)
		}
	}
	if f = cmp.Or(f, fieldMeasuredIn(unit), latency); f == latency && roundTripWords().MatchString(words) {
		f = roundTrip
	}
	if _, fits := unitOf[f].Kind.Named(unit); fits {
		return string(f) + "_" + unit
	}
	return string(f)
}
