// Package netfile owns the import of other tools' network files: GraphML, GML,
// SNDlib native and XML, and NetworkX node-link JSON. Such files leave much
// unsaid, so an import returns a note for every guess that it made.
package netfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// Defaults fill in what a file does not say.
type Defaults struct {
	// BandwidthMbps is topology.DefaultBandwidthMbps if zero.
	BandwidthMbps float64
	// LatencyMS is for links of unknown length. If nil, it is estimated.
	LatencyMS *float64
}

// ErrSubstrate is for a file that needs no import.
var ErrSubstrate = errors.New("is a substrate or a scenario already, and needs no import")

// graph is what every format is read into. Nodes and edges are maps of
// attributes, under the names that the file gives them.
type graph struct {
	name     string
	directed bool
	// drawn says that positions are known not to be on the globe.
	drawn        bool
	nodes, edges []docfile.Value
}

// Import returns a file's network as a valid substrate without data centres,
// and a note for each kind of guess. The format is told by content.
func Import(name string, data []byte, defaults Defaults) (messages.Substrate, []string, error) {
	var guesses notes
	g, err := parse(data, &guesses)
	if err != nil {
		return messages.Substrate{}, nil, textfile.Named(name, err)
	}
	defaults.BandwidthMbps = cmp.Or(defaults.BandwidthMbps, topology.DefaultBandwidthMbps)
	s, err := g.substrate(defaults, &guesses)
	if err != nil {
		return messages.Substrate{}, nil, textfile.Named(name, err)
	}
	if s.Name = tidyName(g.name); s.Name == "" && filepath.Ext(name) != "" {
		s.Name = tidyName(strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)))
	}
	return s, guesses.lines(len(s.Links)), nil
}

func (g *graph) substrate(defaults Defaults, guesses *notes) (messages.Substrate, error) {
	var s messages.Substrate
	if len(g.nodes) == 0 {
		return s, errors.New("has no nodes")
	}
	if err := g.checkSize(); err != nil {
		return s, err
	}
	index, err := g.indexNodes()
	if err != nil {
		return s, err
	}
	s.Nodes = g.nameNodes(guesses)
	if err = g.locate(s.Nodes, guesses); err != nil {
		return s, err
	}
	if s.Links, err = g.links(s.Nodes, index, defaults, guesses); err != nil {
		return s, err
	}
	if err = s.Validate(); err != nil {
		return s, fmt.Errorf("makes no valid substrate: %w", err)
	}
	for _, island := range topology.PathsOf(&s).Islands()[1:] {
		for _, id := range island {
			guesses.about("node", "on islands, with no path to the main part of the network, and kept", id)
		}
	}
	return s, nil
}

// maxEdges leaves room for a file that gives each direction an edge.
const maxEdges = 2 * messages.MaxLinks

// checkSize lets a reader stop early, too.
func (g *graph) checkSize() error {
	switch {
	case len(g.nodes) > messages.MaxNodes:
		return g.nodes[messages.MaxNodes].Place.Errorf("has more than the limit of %d nodes", messages.MaxNodes)
	case len(g.edges) > maxEdges:
		return g.edges[maxEdges].Place.Errorf("has more than the limit of %d edges", maxEdges)
	}
	return nil
}

var (
	gmlStart    = regexp.MustCompile(`(?i)(^|\s)graph\s*\[`)
	sndlibStart = regexp.MustCompile(`(?im)^\s*(\?SNDlib native|NODES\s*\(\s*$)`)
	yamlStart   = regexp.MustCompile(`(?im)^\s*(nodes|substrate)\s*:`)
	xmlCharset  = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)
)

func parse(data []byte, guesses *notes) (*graph, error) {
	data, err := fromCodePage(data, guesses)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	switch first := bytes.TrimSpace(text)[0]; {
	case first == '<':
		return parseXML(text, guesses)
	case first == '{' || bytes.HasPrefix(text, []byte("//")):
		return parseNodeLink(text, guesses)
	case gmlStart.Match(head(text)):
		return parseGML(text, guesses)
	case sndlibStart.Match(head(text)):
		return parseSNDlib(text)
	case yamlStart.Match(head(text)):
		return nil, ErrSubstrate
	}
	return nil, errors.New("is not GraphML, GML, SNDlib native or XML, or NetworkX node-link JSON")
}

// head is as much of a file as can be comments before its format shows.
func head(text []byte) []byte { return text[:min(len(text), 64<<10)] }

// fromCodePage decodes the legacy encodings that a file declares, or that its
// format prescribes.
func fromCodePage(data []byte, guesses *notes) ([]byte, error) {
	if utf8.Valid(data) {
		return data, nil
	}
	if declared := xmlCharset.FindSubmatch(head(data)); declared != nil && !bytes.HasPrefix(bytes.ToUpper(declared[1]), []byte("UTF")) {
		codePage, err := htmlindex.Get(string(declared[1]))
		if err != nil {
			return nil, fmt.Errorf("declares the unknown encoding %s; save it as UTF-8", textfile.Quote(string(declared[1])))
		}
		return codePage.NewDecoder().Bytes(data)
	}
	// Where valid UTF-8 letters are left, the file is UTF-8 with a stray byte.
	onlyLegacy := !bytes.ContainsFunc(bytes.ToValidUTF8(data, nil), func(c rune) bool { return c >= utf8.RuneSelf })
	if onlyLegacy && gmlStart.Match(head(data)) {
		guesses.add("the text is not UTF-8, and was read as ISO 8859-1, the encoding of the GML standard; check the names")
		return charmap.Windows1252.NewDecoder().Bytes(data)
	}
	return data, nil
}

func attribute(key, text string, at textfile.Place) docfile.Value {
	return docfile.Value{Kind: docfile.Quoted, Key: key, Text: text, Place: at}
}

// stated returns the first of the attributes that says anything, or nil.
func stated(v *docfile.Value, keys ...string) *docfile.Value {
	for _, key := range keys {
		if found := ifStated(v.Field(key)); found != nil {
			return found
		}
	}
	return nil
}

// noValue lists what exporters write for a value that they lack.
var noValue = []string{"", "?", "None", "null", "NaN", "NAN", "nan", "n/a", "N/A"}

func ifStated(v *docfile.Value) *docfile.Value {
	if v == nil || !v.IsScalar() || slices.Contains(noValue, strings.TrimSpace(v.Text)) {
		return nil
	}
	return v
}

// textOf is stated, as tidy text that is empty if there is none.
func textOf(v *docfile.Value, keys ...string) string {
	if found := stated(v, keys...); found != nil {
		return docfile.Clean(found.Text)
	}
	return ""
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }
