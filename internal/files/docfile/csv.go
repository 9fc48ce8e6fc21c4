package docfile

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/messages"
)

// requestTable is what a CSV has to say beside its requests.
type requestTable struct {
	header textfile.Place
	// doubtful columns were taken for resources only because they hold figures.
	doubtful []column
	notes    []string
}

var errNoHeader = errors.New(`has no header of a CSV of requests, such as "id,source,destination,chain,cpu"; "vnfplace substrate import" reads a CSV of links`)

// findTable returns nil unless the text has a header of requests.
func findTable(text []byte) *sheet.Table {
	return sheet.Find(text, func(row sheet.Row, _ []sheet.Row) bool {
		// No header begins as a line of YAML does.
		if first := row.Cells[0]; len(row.Cells) < 3 || strings.ContainsAny(first, ":{") || strings.HasPrefix(first, "-") || strings.HasPrefix(first, "#") && (row.Spaced || first != "#") {
			return false
		}
		var found []string
		for _, cell := range row.Cells {
			if f := columnNamed(cell).field; f != nil {
				found = append(found, f.name)
			}
		}
		has := func(name string) bool { return slices.Contains(found, name) }
		return 2*len(found) > len(row.Cells) && len(found) >= 3 && (has("chain") || has("vnfs") || has("updates")) ||
			!row.Spaced && has("chain") && has("source") && has("destination")
	})
}

// parseWesternTable reads a CSV in the code page that Excel saves by default. Of any
// other file it returns the fault that decoding found.
func (b *builder) parseWesternTable(data []byte, fault error) error {
	text, err := textfile.Decode(textfile.FromWestern(data))
	if err != nil {
		return fault
	}
	table := findTable(text)
	if table == nil {
		return fault
	}
	err = b.parseTable(table)
	b.file.table.notes = append(b.file.table.notes, sheet.WesternNote)
	return err
}

func (b *builder) parseTable(table *sheet.Table) error {
	t := &requestTable{header: table.Header.Place()}
	b.file.table = t
	columns, err := t.columns(table)
	if err != nil {
		return err
	}
	r := rowReader{builder: b, table: table, columns: columns}
	for row, err := range table.Rows() {
		if err != nil {
			return err
		}
		request, err := r.request(row)
		if err == nil {
			err = b.file.requests.add(&request, t.header)
		}
		if err != nil {
			return err
		}
		b.spare.reclaim(&request)
	}
	t.notes = append(t.notes, table.Notes()...)
	return nil
}

// columns settles what each one is. An unknown one is judged by its first value.
func (t *requestTable) columns(table *sheet.Table) ([]column, error) {
	names, err := table.Names()
	columns := make([]column, len(names))
	for i, name := range names {
		c := &columns[i]
		if *c = columnNamed(name); c.field != nil && c.field.name == "vnfs" && !strings.Contains(table.FirstValue(i), "{") {
			// A graph's VNFs are maps, so these are the types of a chain.
			c.field = requestFields.byKey["chain"]
		}
		if c.field != nil || isAside(name) {
			continue
		}
		switch first, unnamed := table.FirstValue(i), table.Header.Cells[i] == "" || name == "#"; {
		case first == "":
		case unnamed:
			t.notes = append(t.notes, fmt.Sprintf("column %d has no name, and was not used", i+1))
		case sheet.IsFigure(splitCell(nil, first, perVNF)[0]):
			*c = resourceColumn(name)
			t.doubtful = append(t.doubtful, *c)
		case nearField(name) != "":
			return nil, t.header.Errorf("the column %s is not a field%s Otherwise %s", textfile.Quote(name), nearField(name), renameAdvice(name))
		default:
			t.notes = append(t.notes, fmt.Sprintf("the column %s is not a field, and was not used; %s", textfile.Quote(name), renameAdvice(name)))
		}
	}
	return columns, err
}

// What parts the items of a cell. A comma is not among those of figures, which may have one.
const (
	perVNF  = ">→;|"
	perName = perVNF + ",\n"
)

// isFlatList reports whether a cell is a list of words or figures, as Python prints one.
func isFlatList(cell string) bool {
	return strings.HasPrefix(cell, "[") && strings.HasSuffix(cell, "]") && !strings.ContainsAny(cell[1:], "[{:")
}

// splitCell appends the items of a cell, of which there is at least one.
func splitCell(items []string, cell, separators string) []string {
	// The shaft of an arrow, or the quotes in a list, stand around an item.
	text, around := cell, ""
	if isFlatList(cell) {
		text, separators, around = cell[1:len(cell)-1], ",", `'"`
	} else if strings.Contains(cell, "->") || strings.Contains(cell, "=>") {
		around = "-="
	}
	for item := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(separators, c) }) {
		if item = strings.TrimSpace(item); around != "" {
			item = strings.TrimLeft(strings.TrimRight(item, around+" "), `'"`)
		}
		items = append(items, item)
	}
	if len(items) == 0 {
		return append(items, cell)
	}
	return items
}

// rowReader makes of each row the value that a request in YAML would have.
type rowReader struct {
	*builder
	table   *sheet.Table
	columns []column
	at      textfile.Place
	items   []string
	// doubtedChain says that a note has named a chain which may be several VNFs.
	doubtedChain bool
}

func (r *rowReader) collection(kind Kind, key string) Value {
	return Value{Kind: kind, Key: key, Place: r.at, Items: r.spare.take()}
}

func (r *rowReader) text(key, text string) Value {
	return Value{Kind: Quoted, Key: key, Text: text, Place: r.at}
}

func (r *rowReader) request(row sheet.Row) (Value, error) {
	r.at = row.Place()
	request := r.collection(Map, "")
	// The chain comes first, for the columns that fill its VNFs.
	for _, ofVNF := range []bool{false, true} {
		for i, cell := range row.Cells {
			c := &r.columns[i]
			if c.field == nil || cell == "" || c.ofVNF != ofVNF {
				continue
			}
			fill := r.fill
			if ofVNF {
				fill = r.fillVNFs
			}
			if err := fill(&request, c, cell); err != nil {
				return request, r.at.Errorf("%s %w", pathKey(c.name), err)
			}
		}
	}
	if chain := request.Field("chain"); chain != nil && len(chain.Items) > 0 && chain.Items[0].Field("demand") == nil {
		return request, r.at.Errorf("the chain has no demand; give it a figure in a column such as cpu")
	}
	return request, nil
}

// fillVNFs gives each VNF the cell's one figure, or its own of several.
func (r *rowReader) fillVNFs(request *Value, c *column, cell string) error {
	chain := request.Field("chain")
	if chain == nil {
		return errors.New("is for the VNFs of a chain, but the row has none")
	}
	r.items = append(r.items[:0], cell)
	if c.entry != "" || c.field.t.Kind() == reflect.Float64 {
		r.items = splitCell(r.items[:0], cell, perVNF)
	}
	if len(r.items) != 1 && len(r.items) != len(chain.Items) {
		return fmt.Errorf("has %d figures for a chain of %d; give one for all, or one for each", len(r.items), len(chain.Items))
	}
	for i := range chain.Items {
		if err := r.fill(&chain.Items[i], c, r.items[i%len(r.items)]); err != nil {
			return err
		}
	}
	return nil
}

// fill puts a cell into a request or a VNF.
func (r *rowReader) fill(to *Value, c *column, cell string) error {
	if c.needsUnit && !units.HasUnit(cell) {
		_, example := units.SplitName(c.field.name)
		return fmt.Errorf("is %s, with no unit; put one beside it or in the header, as in %s", textfile.Quote(cell), textfile.Quote(c.name+" ("+example+")"))
	}
	key, t := c.field.name, c.field.t
	if c.entry != "" {
		i := slices.IndexFunc(to.Items, func(v Value) bool { return v.Key == key })
		if i < 0 {
			i, to.Items = len(to.Items), append(to.Items, r.collection(Map, key))
		}
		to, key, t = &to.Items[i], c.entry, t.Elem()
	}
	v, err := r.value(c, key, t, cell)
	to.Items = append(to.Items, v)
	return err
}

func (r *rowReader) value(c *column, key string, t reflect.Type, cell string) (Value, error) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	isRule := t.Kind() == reflect.String && isLabelRule(c.field.name)
	switch kind := t.Kind(); {
	case kind == reflect.Slice && c.field.name == "chain" && isFlatList(cell):
		return r.list(c, key, t.Elem(), cell)
	case (kind == reflect.Slice || kind == reflect.Map || isRule) && strings.IndexAny(cell, "[{") == 0:
		return r.flow(key, cell)
	case kind == reflect.Struct && c.field.name == "chain":
		vnf := r.collection(Map, key)
		vnf.Items = append(vnf.Items, r.text("type", cell))
		return vnf, nil
	case kind == reflect.Struct:
		return Value{}, errors.New("must be written as in YAML, in square brackets")
	case kind == reflect.Slice:
		return r.list(c, key, t.Elem(), cell)
	case isRule && strings.ContainsAny(cell, perName):
		return r.list(c, key, t, cell)
	case kind == reflect.Map:
		return r.pairs(c, key, t.Elem(), cell)
	case kind == reflect.Float64:
		return r.figure(c, key, cell)
	case kind == reflect.Bool && (cell == "0" || cell == "1"):
		return r.text(key, fmt.Sprint(cell == "1")), nil
	}
	return r.text(key, cell), nil
}

func (r *rowReader) figure(c *column, key, cell string) (Value, error) {
	figure, err := r.table.Figure(cell)
	if err == nil && c.bare != c.field.unit && c.entry == "" {
		var amount float64
		amount, err = c.field.unit.ReadFrom(figure, c.bare)
		figure = units.Format(amount)
	}
	return r.text(key, figure), err
}

func (r *rowReader) list(c *column, key string, of reflect.Type, cell string) (Value, error) {
	list, separators := r.collection(List, key), perName
	if of.Kind() == reflect.Float64 {
		separators = perVNF
	}
	items := splitCell(make([]string, 0, 8), cell, separators)
	if len(items) > messages.MaxDataCentres {
		return list, fmt.Errorf("has %d items, above the limit of %d", len(items), messages.MaxDataCentres)
	}
	if c.field.name == "chain" && len(items) == 1 && !r.doubtedChain && strings.ContainsAny(items[0], "-–/+ ") {
		r.doubtedChain = true
		r.file.table.notes = append(r.file.table.notes, fmt.Sprintf("the chain %s on line %d was read as one VNF, as are others like it; put > between several", textfile.Quote(cell), r.at.Line))
	}
	for _, item := range items {
		// A cell of separators alone is its own item.
		if strings.ContainsAny(item, separators) {
			return list, fmt.Errorf("is %s, which lists nothing", textfile.Quote(cell))
		}
		v, err := r.value(c, "", of, item)
		if err != nil {
			return list, err
		}
		list.Items = append(list.Items, v)
	}
	return list, nil
}

// pairs reads "cost=1; carbon=2". A preference without a weight has 1.
func (r *rowReader) pairs(c *column, key string, of reflect.Type, cell string) (Value, error) {
	pairs := r.collection(Map, key)
	for _, pair := range splitCell(make([]string, 0, 8), cell, ";\n") {
		name, text, found := strings.Cut(pair, "=")
		if !found && c.field.name == "preferences" {
			text = "1"
		} else if !found || c.field.name != "metadata" && strings.Contains(text, "=") {
			return pairs, fmt.Errorf("is %s; write KEY=VALUE, with semicolons between several", textfile.Quote(cell))
		}
		v, err := r.value(c, name, of, strings.TrimSpace(text))
		if err != nil {
			return pairs, err
		}
		pairs.Items = append(pairs.Items, v)
	}
	return pairs, nil
}

// flow reads a cell that is a list or a map in YAML or JSON.
func (r *rowReader) flow(key, cell string) (Value, error) {
	if strings.Contains(cell, "*") && strings.Contains(cell, "&") {
		return Value{}, errors.New("may have no aliases")
	}
	documents, err := ParseYAML([]byte(cell))
	if err == nil && len(documents) != 1 {
		err = errors.New("it holds several documents")
	}
	if err != nil {
		return Value{}, fmt.Errorf("begins as a list or a map, but is none: %s", err.Error())
	}
	r.placeAll(&documents[0])
	documents[0].Key, documents[0].shared = key, true
	return documents[0], nil
}

func (r *rowReader) placeAll(v *Value) {
	v.Place = r.at
	for i := range v.Items {
		r.placeAll(&v.Items[i])
	}
}
