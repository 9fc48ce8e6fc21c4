package netfile

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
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
		if cornerOf(row) != corner || !slices.ContainsFunc(names, func(name string) bool { return fold(name) == fold(row.Cells[corner]) }) {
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

// readMatrix makes an edge of each cell. Two that mirror each other make one.
func (r *reader) readMatrix(table *sheet.Table, rowsNamed bool) (*graph, error) {
	names, err := table.Names()
	if err != nil {
		return nil, err
	}
	header := table.Header.Cells
	if !rowsNamed {
		names, header = append([]string{""}, names...), append([]string{""}, header...)
	}
	g, corner, key := &graph{table: table}, -1, ""
	mirrors, met := map[[2]string]int{}, map[string]bool{}
	for row, err := range table.Rows() {
		if err = cmp.Or(err, g.checkSize()); err != nil {
			return nil, err
		}
		if !rowsNamed {
			if len(met) == len(names)-1 {
				return nil, row.Place().Errorf("the matrix has more rows than its %d columns", len(met))
			}
			row.Cells = append([]string{names[1+len(met)]}, row.Cells...)
		}
		if corner < 0 {
			corner = cornerOf(row)
			key = matrixAttribute(header[corner], table.Title)
			for _, name := range names[corner+1:] {
				g.nodes = append(g.nodes, mapOf(table.Header.Place(), "id", name))
			}
		}
		if cornerOf(row) != corner {
			return nil, row.Place().Errorf("the row has no name in column %d", corner+1)
		}
		from := row.Cells[corner]
		if i := slices.IndexFunc(names[corner+1:], func(name string) bool { return strings.EqualFold(name, from) }); !slices.Contains(names[corner+1:], from) && i >= 0 {
			from = names[corner+1+i]
		} else if i < 0 {
			g.nodes = append(g.nodes, mapOf(row.Place(), "id", from))
			r.about("node", "with a row of the matrix, but no column", tidyName(from))
		}
		if met[from] {
			return nil, row.Place().Errorf("the row %s is given twice", textfile.Quote(from))
		}
		met[from] = true
		for i := corner + 1; i < len(row.Cells); i++ {
			cell, to := row.Cells[i], names[i]
			mirror, mirrored := mirrors[[2]string{to, from}]
			switch {
			case saysNothing(cell), from == to && (isZero(cell) || !sheet.IsFigure(cell)):
			case from == to:
				r.about("node", "with a figure on the diagonal, left out since traffic within a node takes no link", tidyName(from))
			case isZero(cell), cell == "-1", strings.EqualFold(cell, "inf"), cell == "∞":
				r.about("cell", "of 0, -1 or infinity, taken as no link", tidyName(from+" - "+to))
			case mirrored && g.edges[mirror].Field(key).Text == cell:
			default:
				mirrors[[2]string{from, to}] = len(g.edges)
				g.edges = append(g.edges, mapOf(row.Place(), "source", from, "target", to, key, cell))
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
var unitInTitle = regexp.MustCompile(`(?i:\b(ms|msec|m[a-z]+seconds|km|[kmg]bps|[kmg]bit/s)\b)|(µs)|[(\[] ?([\pL/]+) ?[)\]]|\bin ([\p{Ll}/]+) *$`)

// matrixAttribute names the cells of a matrix after the words in its corner and its title.
func matrixAttribute(corner, title string) string {
	var f field
	var unit string
	words := corner + " " + title
	for _, part := range []string{"(" + corner + ")", corner, title} {
		for _, match := range unitInTitle.FindAllStringSubmatch(part, -1) {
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
	if f = cmp.Or(f, fieldMeasuredIn(unit), latency); f == latency && roundTripWords.MatchString(words) {
		f = roundTrip
	}
	if _, fits := unitOf[f].Kind.Named(unit); fits {
		return string(f) + "_" + unit
	}
	return string(f)
}
