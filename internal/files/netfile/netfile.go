// Package netfile owns the import of other tools' network files: GraphML, GML, SNDlib,
// node-link JSON or YAML, and spreadsheets of links, nodes or latencies. Such files
// leave much unsaid and say much else, so an import returns a note for every guess that
// it made and every attribute that it did not use.
package netfile

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// File is one to import. Its name begins every error about it.
type File struct {
	Name string
	Data []byte
}

// Options say what a file does not. Notes and errors call them by the flags of "substrate import".
type Options struct {
	// Nodes is a CSV that adds to what the network's own file says about them.
	Nodes *File
	// Map gives attributes a field, by their names. An empty field leaves one out.
	Map map[string]string
	// BandwidthMbps and LatencyMS are for the links that have none. If nil, they are estimated.
	BandwidthMbps, LatencyMS *float64

	// DCs chooses the data centres, as for [topology.ChooseDCs]. If it is empty, they are
	// the nodes with a stated capacity, or else the most central, unless OnlyStatedDCs is set.
	DCs           string
	OnlyStatedDCs bool
	// Capacity and Price are those of every data centre.
	Capacity map[string]float64
	Price    *float64
}

// ErrSubstrate is for a file that needs no import.
var ErrSubstrate = errors.New("is a substrate or a scenario already, and needs no import")

// graph is what every format is parsed into. Nodes and edges are maps of
// attributes, under the names that the file gives them.
type graph struct {
	// about holds the attributes of the graph itself.
	about        docfile.Value
	nodes, edges []docfile.Value
	directed     bool
	// drawn says that positions are known not to be on the globe.
	drawn bool
	// table is nil unless the file is a spreadsheet.
	table *sheet.Table
}

// Import returns a file's network as a valid substrate, and the notes on it. The format
// is told by content.
func Import(file File, options Options) (messages.Substrate, []string, error) {
	r, err := newReader(options.Map)
	if err != nil {
		return messages.Substrate{}, nil, err
	}
	n, err := r.network(file, options.Nodes)
	if err != nil {
		return messages.Substrate{}, nil, err
	}
	s := messages.Substrate{Name: tidyName(n.name), Nodes: nameNodes(n.nodes, &r.notes)}
	if extension := filepath.Ext(file.Name); s.Name == "" && extension != "" {
		s.Name = tidyName(strings.TrimSuffix(filepath.Base(file.Name), extension))
	}
	n.locate(s.Nodes, &r.notes)
	s.Links = links(n.edges, s.Nodes, &options, &r.notes)
	validate := func() error {
		if err := s.Validate(); err != nil {
			return fmt.Errorf("%s: makes no valid substrate: %w", file.Name, err)
		}
		return nil
	}
	// Paths are only found in a valid one.
	if err = validate(); err != nil {
		return s, nil, err
	}
	for _, island := range topology.PathsOf(&s).Islands()[1:] {
		for _, name := range island {
			r.about("node", "on islands, with no path to the main part of the network, and kept", name)
		}
	}
	if err = placeDCs(&s, n.nodes, &options, &r.notes); err != nil {
		return s, nil, err
	}
	r.noteUnused()
	return s, r.lines(), validate()
}

// maxEdges leaves room for a file that gives each direction an edge.
const maxEdges = 2 * messages.MaxLinks

// checkSize lets a reader stop early, too.
func (g *graph) checkSize() error {
	switch {
	case len(g.nodes) > messages.MaxNodes:
		return tooManyNodes(g.nodes[messages.MaxNodes].Place)
	case len(g.edges) > maxEdges:
		return g.edges[maxEdges].Place.Errorf("has more than the limit of %d edges", maxEdges)
	}
	return nil
}

func tooManyNodes(at textfile.Place) error {
	return at.Errorf("has more than the limit of %d nodes", messages.MaxNodes)
}

var (
	gmlStart    = textfile.Pattern(`(?i)(^|\s)graph\s*\[`)
	sndlibStart = textfile.Pattern(`(?im)^\s*(\?SNDlib native|NODES\s*\(\s*$)`)
	yamlStart   = textfile.Pattern(`(?im)^\s*(nodes|substrate)\s*:\s*($|[\[{#&*])`)
	xmlCharset  = textfile.Pattern(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)
)

var errFormat = errors.New(`is not in a format that can be imported. Those are GraphML, GML, SNDlib native or XML, node-link JSON or YAML, ` +
	`a latency matrix, and a CSV of links with a header such as "source,target,latency_ms" (--map names other columns, and --nodes takes a CSV of nodes)`)

func (r *reader) parse(data []byte) (*graph, error) {
	text, err := r.decode(data)
	if err != nil {
		return nil, err
	}
	switch first := bytes.TrimSpace(text)[0]; {
	case first == '<':
		return parseXML(text, &r.notes)
	case first == '{' || bytes.HasPrefix(text, []byte("//")):
		return parseNodeLink(text, docfile.ParseJSON, &r.notes)
	case gmlStart().Match(head(text)):
		return parseGML(text, &r.notes)
	case sndlibStart().Match(head(text)):
		return parseSNDlib(text)
	case yamlStart().Match(head(text)):
		return parseNodeLink(text, docfile.ParseYAML, &r.notes)
	}
	return r.parseTable(text)
}

// head is as much of a file as can be comments before its format shows.
func head(text []byte) []byte { return text[:min(len(text), 64<<10)] }

// decode returns a file's text, with plain spaces.
func (r *reader) decode(data []byte) ([]byte, error) {
	text, err := r.toUTF8(data)
	if err != nil {
		return nil, err
	}
	return textfile.Unpaste(text)
}

// toUTF8 also takes the legacy encodings that a file declares, that its format
// prescribes, or that spreadsheets save.
func (r *reader) toUTF8(data []byte) ([]byte, error) {
	declared := xmlCharset().FindSubmatch(head(data))
	if declared != nil && !utf8.Valid(data) && !bytes.HasPrefix(bytes.ToUpper(declared[1]), []byte("UTF")) {
		codePage, err := htmlindex.Get(string(declared[1]))
		if err != nil {
			return nil, fmt.Errorf("declares the unknown encoding %s; save it as UTF-8", textfile.Quote(string(declared[1])))
		}
		if data, err = codePage.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	switch western := textfile.FromWestern(data); {
	case western == nil, bytes.IndexAny(bytes.TrimSpace(western), "<{") == 0, sndlibStart().Match(head(western)), yamlStart().Match(head(western)):
		return textfile.Decode(data)
	case gmlStart().Match(head(western)):
		r.add("the text is not UTF-8, and was read as ISO 8859-1, the encoding of the GML standard; check the names")
		return textfile.Decode(western)
	default:
		r.add(sheet.WesternNote)
		return textfile.Decode(western)
	}
}

func scalar(key, text string, at textfile.Place) docfile.Value {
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
var noValue = []string{"", "?", "None", "null", "NaN", "NAN", "nan", "n/a", "N/A", "#N/A", "NULL", "_networkx_list_start"}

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

// without returns a map less some of its keys.
func without(v *docfile.Value, keys ...string) docfile.Value {
	if v == nil || v.Kind != docfile.Map {
		return docfile.Value{Kind: docfile.Map}
	}
	rest := docfile.Value{Kind: docfile.Map, Place: v.Place}
	for _, item := range v.Items {
		if !slices.ContainsFunc(keys, func(key string) bool { return strings.EqualFold(key, strings.TrimSpace(item.Key)) }) {
			rest.Items = append(rest.Items, item)
		}
	}
	return rest
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }
