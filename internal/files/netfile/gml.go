package netfile

import (
	"bytes"
	"html"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

func parseGML(text []byte, guesses *notes) (*graph, error) {
	p := gmlParser{text: text, cursor: textfile.NewCursor(text)}
	var file docfile.Value
	if err := p.list(&file, 0); err != nil {
		return nil, err
	}
	root := firstGraph(&file, guesses)
	g := &graph{about: without(root, "node", "edge", "directed", "multigraph"), directed: isTrue(textOf(root, "directed"))}
	g.nodes, g.edges = children(root, "node"), children(root, "edge")
	return g, nil
}

// children returns the maps that a value holds under a key that may repeat.
func children(v *docfile.Value, key string) []docfile.Value {
	if v == nil {
		return nil
	}
	var found []docfile.Value
	for _, item := range v.Items {
		if item.Kind == docfile.Map && strings.EqualFold(item.Key, key) {
			found = append(found, item)
		}
	}
	return found
}

func firstGraph(file *docfile.Value, guesses *notes) *docfile.Value {
	graphs := children(file, "graph")
	if len(graphs) == 0 {
		return nil
	}
	if len(graphs) > 1 {
		guesses.add("the file has several graphs, and only the first was read")
	}
	return &graphs[0]
}

// gmlParser reads lists of keys and values. Gonum has no GML reader, and real
// files stray from the standard: bare words, text over several lines.
type gmlParser struct {
	text       []byte
	cursor     *textfile.Cursor
	at, values int
}

const gmlSpace = " \t\n\f\v"

func (p *gmlParser) list(into *docfile.Value, depth int) error {
	into.Kind = docfile.Map
	for {
		next, place := p.peek()
		switch {
		case next == 0 && depth == 0:
			return nil
		case next == 0:
			return into.Place.Errorf("not valid GML: the file ends before the [ of %s is closed", textfile.Quote(into.Key))
		case next == ']' && depth > 0:
			p.at++
			return nil
		case next == ']' || next == '[' || next == '"':
			return place.Errorf("not valid GML: found %c where a key should be", next)
		}
		p.values++
		if err := into.CheckGrowth(depth, p.values); err != nil {
			return err
		}
		item := docfile.Value{Kind: docfile.Quoted, Place: place, Key: p.word()}
		if err := p.value(&item, depth); err != nil {
			return err
		}
		into.Items = append(into.Items, item)
	}
}

func (p *gmlParser) value(item *docfile.Value, depth int) error {
	switch next, _ := p.peek(); next {
	case 0, ']':
		return item.Place.Errorf("not valid GML: %s has no value", textfile.Quote(item.Key))
	case '[':
		p.at++
		return p.list(item, depth+1)
	case '"':
		return p.quoted(item)
	}
	item.Text = p.word()
	return nil
}

// peek skips space and comments, and returns 0 at the end of the text.
func (p *gmlParser) peek() (byte, textfile.Place) {
	for inComment := false; p.at < len(p.text); p.at++ {
		c := p.text[p.at]
		if inComment = c == '#' || inComment && c != '\n'; !inComment && strings.IndexByte(gmlSpace, c) < 0 {
			return c, p.cursor.At(p.at)
		}
	}
	return 0, p.cursor.At(p.at)
}

func (p *gmlParser) word() string {
	start := p.at
	for p.at < len(p.text) && strings.IndexByte(gmlSpace+`[]"`, p.text[p.at]) < 0 {
		p.at++
	}
	return string(p.text[start:p.at])
}

// entity needs its semicolon, so that "R&D" and "a&not" stay as they are.
var entity = textfile.Pattern(`&#?\w+;`)

func (p *gmlParser) quoted(item *docfile.Value) error {
	start := p.at + 1
	for {
		length := bytes.IndexByte(p.text[p.at+1:], '"')
		if length < 0 {
			return item.Place.Errorf("not valid GML: the text of %s has no closing quote", textfile.Quote(item.Key))
		}
		// A quote in the middle of a word is one that nobody escaped.
		if p.at += 1 + length; p.at+1 == len(p.text) || strings.IndexByte(gmlSpace+"]#", p.text[p.at+1]) >= 0 {
			break
		}
	}
	item.Text = string(p.text[start:p.at])
	if p.at++; strings.Contains(item.Text, "&") {
		item.Text = entity().ReplaceAllStringFunc(item.Text, html.UnescapeString)
	}
	return nil
}
