package docfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// maxYAMLBytes is below the limit for JSON because the parser takes about a
// hundred bytes of memory for each one that it reads.
const maxYAMLBytes = 8 << 20

// parseYAML reads the documents of decoded text, less the empty ones.
func parseYAML(text []byte) ([]Value, error) {
	if len(text) > maxYAMLBytes {
		return nil, fmt.Errorf("is larger than the limit of %d MiB for YAML; JSON may have %d MiB", maxYAMLBytes>>20, messages.MaxDocumentBytes>>20)
	}
	// The parser refuses any version but 1.1, although it reads 1.2.
	text = yamlVersion.ReplaceAll(text, nil)
	var values []Value
	c := yamlConverter{anchors: map[*yaml.Node]anchored{}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return values, nil
		} else if err != nil {
			return nil, yamlError(text, err)
		}
		value, err := c.value(document.Content[0], 0)
		if err != nil {
			return nil, err
		}
		if value.Kind != Blank {
			values = append(values, value)
		}
	}
}

var (
	yamlVersion   = regexp.MustCompile(`(?m)^%YAML 1\.2`)
	yamlErrorLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	yamlTabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)
)

func yamlError(text []byte, err error) error {
	place, problem := textfile.Place{Line: 1}, err.Error()
	if match := yamlErrorLine.FindStringSubmatch(problem); match != nil {
		problem = problem[len(match[0]):]
		if line, err := strconv.ParseInt(match[1], 10, 32); err == nil {
			place.Line = int32(line)
		}
	}
	cursor := textfile.NewCursor(text)
	if tab := yamlTabIndent.FindIndex(text); tab != nil {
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

// yamlConverter turns the parser's nodes into values. An alias shares its
// anchor's value but is charged in full, so that a small file which would
// expand without end is refused before it has taken any memory.
type yamlConverter struct {
	anchors map[*yaml.Node]anchored
	spent   cost
}

type cost struct{ values, bytes int }

type anchored struct {
	value Value
	cost  cost
}

func (c *yamlConverter) value(node *yaml.Node, depth int) (Value, error) {
	place := textfile.Place{Line: int32(node.Line), Column: int32(node.Column)}
	if node.Kind == yaml.AliasNode {
		anchor, complete := c.anchors[node.Alias]
		if !complete {
			return Value{}, place.Errorf("the alias %s is inside its own anchor", textfile.Quote(node.Value))
		}
		c.spent = cost{c.spent.values + anchor.cost.values, c.spent.bytes + anchor.cost.bytes}
		if c.spent.values > maxValues || c.spent.bytes > messages.MaxDocumentBytes {
			return Value{}, place.Errorf("aliases expand past the limit of %d values or %d MiB", maxValues, messages.MaxDocumentBytes>>20)
		}
		anchor.value.Place = place
		return anchor.value, nil
	}
	if depth > maxDepth {
		return Value{}, tooDeep(place)
	}
	before := c.spent
	c.spent = cost{before.values + 1, before.bytes + len(node.Value)}

	v, err := Value{Place: place, Text: node.Value}, error(nil)
	switch {
	case node.Kind == yaml.MappingNode:
		v.Kind = Map
		v.Items, err = c.entries(node.Content, depth+1)
	case node.Kind == yaml.SequenceNode:
		v.Kind = List
		for _, child := range node.Content {
			item, err := c.value(child, depth+1)
			if err = cmp.Or(err, v.CheckGrowth(depth, c.spent.values)); err != nil {
				return v, err
			}
			v.Items = append(v.Items, item)
		}
	case node.Style&^yaml.TaggedStyle != 0:
		v.Kind = Quoted
	case node.Value == "":
		v.Kind = Blank
	case node.ShortTag() != "!!null":
		v.Kind = Bare
	}
	if node.Anchor != "" {
		c.anchors[node] = anchored{v, cost{c.spent.values - before.values, c.spent.bytes - before.bytes}}
	}
	return v, err
}

func (c *yamlConverter) entries(pairs []*yaml.Node, depth int) ([]Value, error) {
	var own, merged []Value
	for i := 0; i+1 < len(pairs); i += 2 {
		key, err := c.value(pairs[i], depth)
		if err != nil {
			return nil, err
		}
		item, err := c.value(pairs[i+1], depth)
		switch {
		case err != nil:
			return nil, err
		case key.Kind == List || key.Kind == Map:
			return nil, key.Place.Errorf("a key must be text, not a list or a map")
		case pairs[i].ShortTag() != "!!merge":
			item.Key, item.Place = key.Text, key.Place
			own = append(own, item)
		case item.Kind == List:
			merged = append(merged, item.Items...)
		default:
			merged = append(merged, item)
		}
	}
	return merge(own, merged)
}

// merge adds the entries of "<<" maps. The map's own win, then the earlier.
func merge(own, sources []Value) ([]Value, error) {
	if len(sources) == 0 {
		return own, nil
	}
	present := map[string]bool{}
	for _, item := range own {
		present[foldCase(item.Key)] = true
	}
	for _, source := range sources {
		if source.Kind != Map {
			return nil, source.Place.Errorf("<< takes a map or a list of maps")
		}
		for _, item := range source.Items {
			if key := foldCase(item.Key); !present[key] {
				present[key] = true
				own = append(own, item)
			}
		}
	}
	return own, nil
}
