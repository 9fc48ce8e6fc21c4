package docfile

import (
	"bytes"
	"errors"
	"io"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// ParseYAML reads the documents of decoded text, less the empty ones.
func ParseYAML(text []byte) ([]Value, error) {
	var b builder
	err := b.parseYAML(text)
	return b.documents, err
}

// maxUncommonBytes bounds a file that needs the library, which takes about a hundred
// bytes of memory for each one that it reads.
const maxUncommonBytes = 8 << 20

func (b *builder) parseYAML(text []byte) error {
	p := commonYAML{builder: b, text: view(text), cursor: textfile.NewCursor(text)}
	switch err := p.parse(); {
	case !errors.Is(err, errUncommon):
		return err
	case len(text) > maxUncommonBytes:
		return p.place().Errorf("not valid YAML, or a rare form of it that only a file of up to %d MiB may use; check the indentation and the quotes", maxUncommonBytes>>20)
	}
	b.restart()
	return b.parseAnyYAML(text)
}

func (b *builder) parseAnyYAML(text []byte) error {
	// The parser refuses any version but 1.1, although it reads 1.2.
	text = yamlVersion().ReplaceAll(text, nil)
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return yamlError(text, err)
		}
		v, err := b.convert(document.Content[0], "", 0)
		if err == nil && v.Kind != Blank {
			err = b.document(v)
		}
		if err != nil {
			return err
		}
	}
}

var (
	yamlVersion   = textfile.Pattern(`(?m)^%YAML 1\.2`)
	yamlErrorLine = textfile.Pattern(`^yaml: (?:line (\d+): )?`)
	yamlTabIndent = textfile.Pattern(`(?m)^ *\t[ \t]*[^\s#]`)
)

func yamlError(text []byte, err error) error {
	place, problem := textfile.Place{Line: 1}, err.Error()
	if match := yamlErrorLine().FindStringSubmatch(problem); match != nil {
		problem = problem[len(match[0]):]
		if line, err := strconv.ParseInt(match[1], 10, 32); err == nil {
			place.Line = int32(line)
		}
	}
	cursor := textfile.NewCursor(text)
	if tab := yamlTabIndent().FindIndex(text); tab != nil {
		return cursor.At(tab[0]).Errorf("not valid YAML: the line is indented with a tab; use spaces")
	}
	switch anchor, unknown := strings.CutPrefix(problem, "unknown anchor '"); {
	case strings.Contains(problem, "exceeded max depth"):
		return tooDeep(place)
	case unknown:
		anchor, _, _ = strings.Cut(anchor, "'")
		place = cursor.At(bytes.Index(text, []byte("*"+anchor)))
	case strings.HasPrefix(problem, "control characters"):
		place = cursor.At(bytes.IndexFunc(text, func(c rune) bool { return c < ' ' && c != '\n' && c != '\t' || c >= 0x7f && c < 0xa0 }))
	case problem == "did not find expected key", problem == "did not find expected '-' indicator":
		// For these the parser gives the start of the block, counting from 0.
		place.Line = max(place.Line+1, firstLineWith(text, problem))
		problem += "; check the indentation and the quotes"
	case strings.HasPrefix(problem, "did not find expected"):
		place.Line++
	}
	return place.Errorf("not valid YAML: %.200s", problem)
}

// firstLineWith finds the line that brings a problem about, by parsing ever
// shorter beginnings of the text. It returns 0 where that would be slow.
func firstLineWith(text []byte, problem string) int32 {
	if len(text) > 256<<10 {
		return 0
	}
	ends := []int{0}
	for line := range bytes.Lines(text) {
		ends = append(ends, ends[len(ends)-1]+len(line))
	}
	return int32(sort.Search(len(ends)-1, func(lines int) bool {
		for decoder := yaml.NewDecoder(bytes.NewReader(text[:ends[lines]])); ; {
			if err := decoder.Decode(new(yaml.Node)); err != nil {
				return strings.HasSuffix(err.Error(), problem)
			}
		}
	}))
}

// convert turns one of the library's nodes into a value.
func (b *builder) convert(node *yaml.Node, key string, depth int) (v Value, err error) {
	v = Value{Key: key, Place: textfile.Place{Line: int32(node.Line), Column: int32(node.Column)}, shared: node.Anchor != ""}
	switch {
	case depth > maxDepth:
		err = tooDeep(v.Place)
	case node.Kind == yaml.AliasNode:
		v, err = b.alias(node.Value, v.Place)
		v.Key = key
	case v.shared:
		v, err = b.anchored(node.Anchor, func() (Value, error) { return b.fill(v, node, depth) })
	default:
		v, err = b.fill(v, node, depth)
	}
	return v, err
}

func (b *builder) fill(v Value, node *yaml.Node, depth int) (Value, error) {
	switch node.Kind {
	case yaml.MappingNode:
		v.Kind = Map
		err := b.fillMap(&v, node.Content, depth)
		return v, err
	case yaml.SequenceNode:
		v.Kind = List
		for _, child := range node.Content {
			item, err := b.convert(child, "", depth+1)
			if err == nil {
				err = b.add(&v, item, depth)
			}
			if err != nil {
				return v, err
			}
		}
	default:
		v.Kind, v.Text = scalarKind(node), node.Value
	}
	return v, nil
}

func scalarKind(node *yaml.Node) Kind {
	switch {
	case node.Style&^yaml.TaggedStyle != 0:
		return Quoted
	case node.Value == "":
		return Blank
	case node.ShortTag() == "!!null":
		return Null
	}
	return Bare
}

func (b *builder) fillMap(v *Value, pairs []*yaml.Node, depth int) error {
	var merged []Value
	for i := 0; i+1 < len(pairs); i += 2 {
		key, err := b.convert(pairs[i], "", depth+1)
		if err != nil {
			return err
		}
		item, err := b.convert(pairs[i+1], key.Text, depth+1)
		switch {
		case err != nil:
		case key.Kind == List || key.Kind == Map:
			err = key.Place.Errorf("a key must be text, not a list or a map")
		case pairs[i].ShortTag() == "!!merge":
			merged = append(merged, item)
		default:
			item.Place = key.Place
			err = b.add(v, item, depth)
		}
		if err != nil {
			return err
		}
	}
	return b.merge(v, merged)
}
