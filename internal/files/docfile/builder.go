package docfile

import (
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// builder is what every parser makes its values with. It keeps the limits, and hands
// each request to the file as soon as that is complete, so that the memory of its
// values serves the next.
type builder struct {
	// file takes the documents. Without one they are kept whole, in documents.
	file      *File
	documents []Value

	spare spareItems
	// held counts the values that are in memory.
	held int

	anchors map[string]*anchor
	// spent is all that has been read, and expanded the part that aliases stand for.
	spent, expanded cost
}

// restart forgets what a parser has read, so that another can try.
func (b *builder) restart() {
	if *b = (builder{file: b.file}); b.file != nil {
		*b.file = File{name: b.file.name}
	}
}

// holdsRequests reports whether a list at this depth and under this key is one of requests.
func (b *builder) holdsRequests(depth int, key string) bool {
	return b.file != nil && (depth == 0 || depth == 1 && sameWords(key, "requests"))
}

// add puts an item into a list or a map, which lies at a depth.
func (b *builder) add(to *Value, item Value, depth int) error {
	b.held++
	b.spent = b.spent.plus(cost{1, len(item.Key) + len(item.Text)})
	if err := to.CheckGrowth(depth, b.held); err != nil {
		return err
	}
	if to.Kind == List && !to.shared && b.holdsRequests(depth, to.Key) {
		err := b.file.requests.add(&item, to.Place)
		b.held -= 1 + b.spare.reclaim(&item)
		return err
	}
	if to.Items == nil {
		to.Items = b.spare.take()
	}
	to.Items = append(to.Items, item)
	return nil
}

// document takes one of the file's documents.
func (b *builder) document(v Value) error {
	if b.file == nil {
		b.documents = append(b.documents, v)
		return (&Value{Items: b.documents[1:]}).CheckGrowth(0, b.held)
	}
	if !isRequest(&v) {
		return b.file.gather(v)
	}
	request := withoutAsides(v)
	err := b.file.requests.add(&request, v.Place)
	b.held -= b.spare.reclaim(&v)
	return err
}

// spareItems holds the memory of lists and maps that are no longer needed.
type spareItems [][]Value

func (s *spareItems) take() []Value {
	last := len(*s) - 1
	if last < 0 {
		return nil
	}
	items := (*s)[last]
	*s = (*s)[:last]
	return items
}

// reclaim takes the memory of all that is below a value, and counts it.
func (s *spareItems) reclaim(v *Value) (values int) {
	if v.shared || v.Items == nil {
		return 0
	}
	// In this order, take gives each list of a similar value the memory that it had.
	for i := len(v.Items) - 1; i >= 0; i-- {
		values += 1 + s.reclaim(&v.Items[i])
	}
	*s = append(*s, v.Items[:0])
	return values
}

type cost struct{ values, bytes int }

func (c cost) plus(other cost) cost { return cost{c.values + other.values, c.bytes + other.bytes} }

// anchor is a value that YAML's aliases repeat. An alias shares it but is charged in
// full, so that a small file which would expand without end is refused before it has
// taken any memory.
type anchor struct {
	value    Value
	cost     cost
	complete bool
}

// anchored reads a value that has a name for aliases.
func (b *builder) anchored(name string, read func() (Value, error)) (Value, error) {
	if b.anchors == nil {
		b.anchors = map[string]*anchor{}
	}
	a, before := &anchor{}, b.spent
	b.anchors[name] = a
	v, err := read()
	v.shared = true
	*a = anchor{v, cost{1 + b.spent.values - before.values, len(v.Text) + b.spent.bytes - before.bytes}, true}
	return v, err
}

func (b *builder) alias(name string, at textfile.Place) (Value, error) {
	a := b.anchors[name]
	switch {
	case a == nil:
		return Value{}, at.Errorf("not valid YAML: unknown anchor %s", textfile.Quote(name))
	case !a.complete:
		return Value{}, at.Errorf("the alias %s is inside its own anchor", textfile.Quote(name))
	}
	b.spent, b.expanded = b.spent.plus(a.cost), b.expanded.plus(a.cost)
	if b.expanded.values > maxValues || b.expanded.bytes > messages.MaxDocumentBytes {
		return Value{}, at.Errorf("aliases expand past the limit of %d values or %d MiB", maxValues, messages.MaxDocumentBytes>>20)
	}
	v := a.value
	v.Place = at
	return v, nil
}

// merge adds the entries of "<<" maps. The map's own win, then the earlier.
func (b *builder) merge(to *Value, sources []Value) error {
	if len(sources) == 0 {
		return nil
	}
	if to.Items == nil {
		to.Items = b.spare.take()
	}
	present := make(map[string]bool, 8)
	for _, item := range to.Items {
		present[foldCase(item.Key)] = true
	}
	for _, source := range sources {
		maps := source.Items
		if source.Kind != List {
			maps = []Value{source}
		}
		for _, each := range maps {
			if each.Kind != Map {
				return each.Place.Errorf("<< takes a map or a list of maps")
			}
			for _, item := range each.Items {
				if key := foldCase(item.Key); !present[key] {
					present[key], item.shared = true, true
					to.Items = append(to.Items, item)
				}
			}
		}
	}
	return nil
}
