package netfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

// parseTable reads a latency matrix or a CSV of links, and returns nil for any other text.
func (r *reader) parseTable(text []byte) (*graph, error) {
	if table := sheet.Find(text, isMatrixHeader); table != nil {
		return r.readMatrix(table)
	}
	table := sheet.Find(text, func(row sheet.Row, below []sheet.Row) bool {
		fields := r.fieldsIn(ofLink, row)
		// A sentence may well hold "from" and "to".
		isProse := row.Spaced && (2*len(fields) <= len(row.Cells) || len(below) == 0 || len(below[0].Cells) != len(row.Cells))
		return slices.Contains(fields, source) && slices.Contains(fields, target) && !isProse
	})
	if table == nil {
		return nil, nil
	}
	g := &graph{table: table}
	var err error
	if g.edges, err = r.rows(table, maxEdges); err == nil && len(g.edges) == 0 {
		err = table.Header.Place().Errorf("has a header, but no links")
	}
	return g, err
}

// parseNodeTable reads a CSV of nodes. Its first column is the id, unless another says so.
func (r *reader) parseNodeTable(data []byte) (*graph, error) {
	text, err := r.decode(data)
	if err != nil {
		return nil, err
	}
	var table *sheet.Table
	// A title may hold one known word, so a row with two is tried first.
	for fewest := 2; fewest > 0 && table == nil; fewest-- {
		table = sheet.Find(text, func(row sheet.Row, _ []sheet.Row) bool {
			known := len(r.fieldsIn(ofNode, row))
			return known >= fewest && (!row.Spaced || 2*known > len(row.Cells))
		})
	}
	if table == nil {
		return nil, errors.New(`has no header of a CSV of nodes, such as "id,lat,lon,cpu"`)
	}
	if fields := r.fieldsIn(ofNode, table.Header); !slices.Contains(fields, id) && !slices.Contains(fields, label) {
		table.Header.Cells[0] = string(id)
	}
	g := &graph{table: table}
	if g.nodes, err = r.rows(table, maxEdges); err != nil {
		return nil, err
	}
	return g, g.checkSize()
}

func (r *reader) fieldsIn(s scope, header sheet.Row) []field {
	var fields []field
	for _, cell := range header.Cells {
		if m, _ := r.meaningOf(s, cell); m.field != "" {
			fields = append(fields, m.field)
		}
	}
	return fields
}

// rows returns each row as a map of attributes, and stops once there are too many.
func (r *reader) rows(table *sheet.Table, most int) ([]docfile.Value, error) {
	names, err := table.Names()
	if err != nil {
		return nil, err
	}
	var records []docfile.Value
	values := 0
	for row, err := range table.Rows() {
		record := docfile.Value{Kind: docfile.Map, Place: row.Place()}
		if values += len(row.Cells); err == nil {
			err = record.CheckGrowth(0, values)
		}
		if err != nil || len(records) > most {
			return records, err
		}
		for i, cell := range row.Cells {
			if !isBlank(cell) {
				record.Items = append(record.Items, scalar(names[i], cell, record.Place))
			}
		}
		records = append(records, record)
	}
	for _, note := range table.Notes() {
		r.add(note)
	}
	return records, nil
}

func isBlank(cell string) bool { return strings.Trim(cell, "-–—") == "" }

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
func (r *reader) readMatrix(table *sheet.Table) (*graph, error) {
	names, err := table.Names()
	if err != nil {
		return nil, err
	}
	g, corner, key := &graph{table: table}, -1, ""
	mirrors, met := map[[2]string]int{}, map[string]bool{}
	for row, err := range table.Rows() {
		if err = cmp.Or(err, g.checkSize()); err != nil {
			return nil, err
		}
		if corner < 0 {
			corner = cornerOf(row)
			key = matrixAttribute(table.Header.Cells[corner] + " " + table.Title)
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
			number, _ := units.Split(cell)
			mirror, mirrored := mirrors[[2]string{to, from}]
			switch isZero := number != "" && strings.Trim(number, "0.,") == ""; {
			case isBlank(cell), slices.Contains(noValue, cell), from == to && (isZero || number == ""):
			case from == to:
				r.about("node", "with a figure on the diagonal, left out since traffic within a node takes no link", tidyName(from))
			case isZero, strings.EqualFold(cell, "inf"), cell == "∞":
				r.about("cell", "of 0 or infinity, taken as no link", tidyName(from+" - "+to))
			case mirrored && g.edges[mirror].Field(key).Text == cell:
			default:
				e := mapOf(row.Place(), "source", from, "target", to, key, cell)
				if mirrors[[2]string{from, to}] = len(g.edges); mirrored {
					oneWay := scalar("directed", "true", e.Place)
					e.Items, g.edges[mirror].Items = append(e.Items, oneWay), append(g.edges[mirror].Items, oneWay)
				}
				g.edges = append(g.edges, e)
			}
		}
	}
	for _, note := range table.Notes() {
		r.add(note)
	}
	return g, nil
}

// matrixAttribute names the cells of a matrix after the words in its corner and its title.
func matrixAttribute(words string) string {
	var f field
	var unit string
	for word := range strings.FieldsFuncSeq(words, func(c rune) bool { return !unicode.IsLetter(c) && c != '/' && c != '_' }) {
		if m := meaningOfName(ofLink, word); fieldMeasuredIn(word) != "" {
			unit = cmp.Or(unit, word)
		} else if _, measured := unitOf[m.field]; measured {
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

// mapOf makes a node or an edge of keys and texts, in turn.
func mapOf(at textfile.Place, pairs ...string) docfile.Value {
	v := docfile.Value{Kind: docfile.Map, Place: at}
	for pair := range slices.Chunk(pairs, 2) {
		v.Items = append(v.Items, scalar(pair[0], pair[1], at))
	}
	return v
}
