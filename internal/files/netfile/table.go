package netfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// parseTable reads a latency matrix or a CSV of links, and refuses any other text.
func (r *reader) parseTable(text []byte) (*graph, error) {
	table := sheet.Find(text, func(row sheet.Row, below []sheet.Row) bool {
		fields := r.fieldsIn(ofLink, row)
		// A sentence may well hold "from" and "to".
		isProse := row.Spaced && (2*len(fields) <= len(row.Cells) || len(below) == 0 || len(below[0].Cells) != len(row.Cells))
		return slices.Contains(fields, source) && slices.Contains(fields, target) && !isProse && !slices.ContainsFunc(row.Cells, sheet.IsFigure)
	})
	// A matrix may have nodes called A and B, and the rows of links may resemble a matrix.
	if matrix, rowsNamed := findMatrix(text); matrix != nil && (table == nil || matrix.Header.Line <= table.Header.Line) {
		return r.readMatrix(matrix, rowsNamed)
	}
	if table == nil {
		return nil, cmp.Or(sheet.CheckWidth(text), errFormat)
	}
	g := &graph{table: table}
	var err error
	if g.edges, err = r.rows(table, maxEdges); err == nil && len(g.edges) == 0 {
		err = table.Header.Place().Errorf("has a header, but no links")
	}
	return g, err
}

// parseNodeTable reads a CSV of nodes. Without a column of ids or names, the first that
// could be one is taken.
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
		column := &table.Header.Cells[max(0, slices.IndexFunc(table.Header.Cells, r.mayNameNodes))]
		r.add("the column " + textfile.Quote(*column) + " was taken for the nodes' ids (--map COLUMN=id)")
		*column = string(id)
	}
	g := &graph{table: table}
	if g.nodes, err = r.rows(table, maxEdges); err != nil {
		return nil, err
	}
	if len(g.nodes) == 0 {
		return nil, table.Header.Place().Errorf("has a header, but no nodes")
	}
	return g, g.checkSize()
}

func (r *reader) mayNameNodes(column string) bool {
	m, _ := r.meaningOf(ofNode, column)
	return column != "" && (m.field == "" || m.field == isDC || m.field == labels)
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

// pairDirections takes rows that name the same ends in opposite order for the two
// directions of a link, whose bandwidths must not be added.
func pairDirections(edges []edge) {
	listed := map[[2]int]bool{}
	for _, e := range edges {
		listed[[2]int{e.from, e.to}] = true
	}
	for i, e := range edges {
		edges[i].directed = e.directed || listed[[2]int{e.to, e.from}]
	}
}

// mapOf makes a node or an edge of keys and texts, in turn.
func mapOf(at textfile.Place, pairs ...string) docfile.Value {
	v := docfile.Value{Kind: docfile.Map, Place: at}
	for pair := range slices.Chunk(pairs, 2) {
		v.Items = append(v.Items, scalar(pair[0], pair[1], at))
	}
	return v
}
