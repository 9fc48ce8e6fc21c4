package docfile

import (
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// commonYAML reads the YAML that people and programs commonly write: block and flow
// collections, scalars, comments and aliases. The library holds a whole document, at
// a hundred bytes of memory for each of text, and takes ten times as long. It remains
// the judge: at anything doubtful this parser stops with errUncommon, and a fuzz test
// holds it to the library's result wherever it does not.
type commonYAML struct {
	*builder
	text   string
	cursor *textfile.Cursor
	at     int
	// lineStart and indent are those of the line that nextLine found. The indent is
	// noLine at the end of a document.
	lineStart, indent int
}

const noLine = -1

var errUncommon = errors.New("uncommon YAML")

func (p *commonYAML) place() textfile.Place { return p.cursor.At(p.at) }

// peek returns a line end past the end of the text.
func (p *commonYAML) peek(ahead int) byte {
	if p.at+ahead < len(p.text) {
		return p.text[p.at+ahead]
	}
	return '\n'
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' }

// atIndicator reports whether an indicator, such as a list's dash, is next.
func (p *commonYAML) atIndicator(c byte) bool { return p.peek(0) == c && isSpace(p.peek(1)) }

func (p *commonYAML) atMarker() bool {
	return p.at == p.lineStart && (strings.HasPrefix(p.text[p.at:], "---") || strings.HasPrefix(p.text[p.at:], "..."))
}

func (p *commonYAML) endOfLine(from int) int {
	if length := strings.IndexByte(p.text[from:], '\n'); length >= 0 {
		return from + length
	}
	return len(p.text)
}

// atLineEnd skips spaces and a comment.
func (p *commonYAML) atLineEnd() bool {
	at := p.at
	for at < len(p.text) && p.text[at] == ' ' {
		at++
	}
	if p.at = at; p.peek(0) == '#' && (p.at == 0 || isSpace(p.text[p.at-1])) {
		p.at = p.endOfLine(p.at)
	}
	return p.peek(0) == '\n'
}

// nextLine goes to what is next, past empty lines and comments.
func (p *commonYAML) nextLine() {
	for p.atLineEnd() && p.at < len(p.text) {
		p.at++
		p.lineStart = p.at
	}
	if p.indent = p.at - p.lineStart; p.at == len(p.text) || p.atMarker() {
		p.indent = noLine
	}
}

func (p *commonYAML) parse() error {
	for i, c := range p.text {
		if isOddInYAML(c) {
			p.at = i
			return errUncommon
		}
	}
	if p.nextLine(); strings.HasPrefix(p.text, "%YAML 1.1\n---") || strings.HasPrefix(p.text, "%YAML 1.2\n---") {
		p.at = p.endOfLine(0)
		p.nextLine()
	}
	for begun, ended := false, false; p.at < len(p.text); begun = true {
		if p.indent == noLine {
			if ended = p.peek(0) == '.'; ended && !begun {
				return errUncommon
			}
			if p.at += len("---"); !p.atLineEnd() {
				return errUncommon
			}
			p.nextLine()
			continue
		}
		if ended {
			return errUncommon
		}
		v, err := p.block(Value{}, noLine, 0)
		if err == nil && p.indent != noLine {
			err = errUncommon
		}
		if err == nil {
			err = p.document(v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isOddInYAML reports the control characters, and the other ways to end a line.
func isOddInYAML(c rune) bool {
	return c < ' ' && c != '\n' && c != '\t' || c >= 0x7f && (c < 0xa0 || c == '\u2028' || c == '\u2029' || c == '\ufeff' || c == '\ufffe' || c == '\uffff')
}

// block reads a value that may be a block collection, and goes to the line after it.
// v has its key, and parent is the indent of the collection that holds it.
func (p *commonYAML) block(v Value, parent, depth int) (Value, error) {
	start, indent := p.at, p.at-p.lineStart
	if v.Place = p.place(); depth > maxDepth {
		return v, tooDeep(v.Place)
	}
	if p.atIndicator('-') {
		return p.blockList(v, indent, depth)
	}
	if key, isKey := p.blockKey(); isKey {
		return p.blockMap(v, key, indent, depth)
	}
	p.at = start
	return p.inline(v, parent, depth)
}

func (p *commonYAML) blockList(v Value, indent, depth int) (Value, error) {
	for v.Kind = List; ; {
		p.at++
		item, err := p.entry(Value{}, false, indent, depth+1)
		if err == nil {
			err = p.add(&v, item, depth)
		}
		if err != nil || p.indent != indent || !p.atIndicator('-') {
			return v, err
		}
	}
}

func (p *commonYAML) blockMap(v, key Value, indent, depth int) (Value, error) {
	var merged []Value
	for v.Kind = Map; ; {
		item, err := p.entry(Value{Key: key.Text}, true, indent, depth+1)
		if err == nil {
			err = p.addEntry(&v, &key, item, &merged, depth)
		}
		if err != nil {
			return v, err
		}
		if p.indent < indent {
			return v, p.merge(&v, merged)
		}
		var isKey bool
		if key, isKey = p.blockKey(); !isKey || p.indent > indent {
			return v, errUncommon
		}
	}
}

func (p *commonYAML) addEntry(to, key *Value, item Value, merged *[]Value, depth int) error {
	if key.Kind == Bare && key.Text == "<<" {
		*merged = append(*merged, item)
		return nil
	}
	item.Key, item.Place = key.Text, key.Place
	return p.add(to, item, depth)
}

// maxKeyBytes is within how far YAML looks for a key's colon.
const maxKeyBytes = 1000

// blockKey reads a key and its colon.
func (p *commonYAML) blockKey() (key Value, found bool) {
	start := p.at
	if key.Place = p.place(); !p.scalar(&key, false) || p.atLineEnd() || !p.atIndicator(':') || p.at-start > maxKeyBytes {
		return key, false
	}
	p.at++
	return key, true
}

// entry reads what follows a key's colon or a list's dash.
func (p *commonYAML) entry(v Value, inMap bool, parent, depth int) (Value, error) {
	after := p.at
	if !p.atLineEnd() && p.peek(0) == '&' && !v.shared {
		return p.withAnchor(v, func(v Value) (Value, error) { return p.entry(v, inMap, parent, depth) })
	}
	switch {
	case p.peek(0) != '\n' && (inMap || v.shared):
		v.Place = p.place()
		return p.inline(v, parent, depth)
	case p.peek(0) != '\n':
		return p.block(v, parent, depth)
	}
	v.Kind, v.Place = Blank, p.cursor.At(after)
	if p.nextLine(); p.indent > parent || inMap && p.indent == parent && p.atIndicator('-') {
		return p.block(v, parent, depth)
	}
	return v, nil
}

func (p *commonYAML) withAnchor(v Value, read func(Value) (Value, error)) (Value, error) {
	place, name := p.place(), p.name()
	if name == "" || !isSpace(p.peek(0)) {
		return v, errUncommon
	}
	v.shared = true
	v, err := p.anchored(name, func() (Value, error) { return read(v) })
	v.Place = place
	return v, err
}

// name reads that of an anchor or an alias, after its sign.
func (p *commonYAML) name() string {
	start := p.at + 1
	for p.at++; isWordByte(p.peek(0)); {
		p.at++
	}
	return p.text[start:p.at]
}

func isWordByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c == '-'
}

// inline reads a value that is no block collection, and goes to the line after it.
func (p *commonYAML) inline(v Value, parent, depth int) (Value, error) {
	start := p.at
	isScalar := p.peek(0) != '[' && p.peek(0) != '{' && p.peek(0) != '*'
	err := errUncommon
	if !isScalar {
		v, err = p.flow(v, depth)
	} else if p.scalar(&v, false) {
		err = nil
	}
	if err == nil && p.atLineEnd() {
		if p.nextLine(); p.indent <= parent {
			return v, nil
		}
	}
	switch {
	case isScalar && parent != noLine:
		return p.longScalar(v, start, parent)
	case err == nil:
		err = errUncommon
	}
	return v, err
}

// longScalar leaves one scalar to the library: it has a tag, a rare escape or several lines.
func (p *commonYAML) longScalar(v Value, start, parent int) (Value, error) {
	const longest = 64 << 10
	end := p.endOfLine(start)
	for end < len(p.text) && end-start < longest {
		line := p.text[end+1 : p.endOfLine(end+1)]
		if content := strings.TrimLeft(line, " "); content != "" && len(line)-len(content) <= parent {
			break
		}
		end += 1 + len(line)
	}
	var document yaml.Node
	p.at = start
	if end-start >= longest || yaml.Unmarshal([]byte(strings.Repeat(" ", parent)+"k: "+p.text[start:min(end+1, len(p.text))]), &document) != nil {
		return v, errUncommon
	}
	pair := document.Content[0].Content
	if len(pair) != 2 || pair[1].Kind != yaml.ScalarNode || pair[1].Anchor != "" || pair[1].Value == "" {
		return v, errUncommon
	}
	v.Kind, v.Text, p.at = scalarKind(pair[1]), pair[1].Value, end
	p.nextLine()
	return v, nil
}

// flow reads an alias, a scalar or a collection in brackets.
func (p *commonYAML) flow(v Value, depth int) (Value, error) {
	v.Place = p.place()
	switch c := p.peek(0); {
	case depth > maxDepth:
		return v, tooDeep(v.Place)
	case c == '*':
		name := p.name()
		if v.shared || name == "" || !strings.ContainsRune(" \n,]}", rune(p.peek(0))) {
			return v, errUncommon
		}
		aliased, err := p.alias(name, v.Place)
		aliased.Key = v.Key
		return aliased, err
	case c == '&' && !v.shared:
		return p.withAnchor(v, func(v Value) (Value, error) {
			p.nextLine()
			return p.flow(v, depth)
		})
	case c == '[':
		v.Kind = List
		return p.flowItems(v, ']', depth)
	case c == '{':
		v.Kind = Map
		return p.flowItems(v, '}', depth)
	case !p.scalar(&v, true):
		return v, errUncommon
	}
	return v, nil
}

func (p *commonYAML) flowItems(v Value, closing byte, depth int) (Value, error) {
	var merged []Value
	for {
		p.at++
		if p.nextLine(); p.peek(0) == closing {
			break
		}
		var (
			item Value
			err  error
		)
		if v.Kind == Map {
			err = p.flowEntry(&v, &merged, depth)
		} else if item, err = p.flow(item, depth+1); err == nil {
			err = p.add(&v, item, depth)
		}
		if err != nil {
			return v, err
		}
		if p.nextLine(); p.peek(0) == closing {
			break
		} else if p.peek(0) != ',' {
			return v, errUncommon
		}
	}
	p.at++
	return v, p.merge(&v, merged)
}

func (p *commonYAML) flowEntry(to *Value, merged *[]Value, depth int) error {
	start, key := p.at, Value{Place: p.place()}
	if !p.scalar(&key, true) {
		return errUncommon
	}
	item := Value{Kind: Blank, Key: key.Text, Place: key.Place}
	if !p.atLineEnd() && p.peek(0) == ':' && p.at-start <= maxKeyBytes {
		p.at++
		if p.nextLine(); p.peek(0) != ',' && p.peek(0) != '}' {
			var err error
			if item, err = p.flow(item, depth+1); err != nil {
				return err
			}
		}
	}
	return p.addEntry(to, &key, item, merged, depth)
}

// scalar reads one that ends on its line.
func (p *commonYAML) scalar(v *Value, inFlow bool) bool {
	switch c := p.peek(0); {
	case c == '"' || c == '\'':
		return p.quoted(v, c)
	case c == '-' && !isWordByte(p.peek(1)) && p.peek(1) != '.', (c == '-' || c == '.') && p.atMarker():
		return false
	case !isWordByte(c) && strings.IndexByte("?:,[]{}#&*!|>%@`\t\n", c) >= 0:
		return false
	}
	start, end := p.at, p.at
scan:
	for ; p.at < len(p.text); p.at++ {
		switch c := p.text[p.at]; c {
		case ' ':
			if p.peek(1) == '#' {
				break scan
			}
			continue
		case '\n':
			break scan
		case '\t':
			return false
		case ':':
			if isSpace(p.peek(1)) {
				break scan
			} else if inFlow && !isWordByte(p.peek(1)) && p.peek(1) != '/' {
				return false
			}
		case ',', '[', ']', '{', '}', '?':
			if inFlow {
				break scan
			}
		}
		end = p.at + 1
	}
	switch v.Kind, v.Text = Bare, p.text[start:end]; v.Text {
	case "~", "null", "Null", "NULL":
		v.Kind = Null
	}
	return true
}

func (p *commonYAML) quoted(v *Value, quote byte) bool {
	// unescaped is the text before start, if that had an escape.
	var unescaped []byte
	for start, i := p.at+1, p.at+1; i < len(p.text) && p.text[i] != '\n'; {
		switch rest := p.text[i:]; {
		case quote == '\'' && strings.HasPrefix(rest, "''"):
			unescaped = append(unescaped, p.text[start:i+1]...)
			start, i = i+2, i+2
		case quote == '"' && rest[0] == '\\':
			c, _, tail, err := strconv.UnquoteChar(rest, '"')
			if err != nil || !strings.ContainsRune(`xuUnt"\`, rune(rest[1])) {
				return false
			}
			unescaped = utf8.AppendRune(append(unescaped, p.text[start:i]...), c)
			start = len(p.text) - len(tail)
			i = start
		case rest[0] == quote:
			v.Kind, v.Text, p.at = Quoted, string(unescaped)+p.text[start:i], i+1
			return true
		default:
			i++
		}
	}
	return false
}
