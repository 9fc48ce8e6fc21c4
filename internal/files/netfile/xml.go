package netfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

func parseXML(text []byte, guesses *notes) (*graph, error) {
	root, err := xmlTree(text)
	if err != nil {
		return nil, err
	}
	switch strings.ToLower(root.Key) {
	case "graphml":
		return readGraphML(root, guesses), nil
	case "network":
		return readSNDlibXML(root), nil
	}
	return nil, fmt.Errorf("is XML whose root is %s, and so %w", textfile.Quote(root.Key), errFormat)
}

// xmlTree returns the root element. An element is a map of its attributes and
// then its children, with its own text. The decoder expands no entities that
// a file defines, and fetches nothing.
func xmlTree(text []byte) (*docfile.Value, error) {
	decoder, cursor := xml.NewDecoder(bytes.NewReader(text)), textfile.NewCursor(text)
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }

	type open struct {
		docfile.Value
		text []byte
	}
	var stack []open
	for values := 0; ; {
		place := cursor.At(int(decoder.InputOffset()))
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = fmt.Errorf("%.200s", syntax.Msg)
		}
		if err != nil {
			return nil, cursor.At(int(decoder.InputOffset())).Errorf("not valid XML: %w", err)
		}
		last := len(stack) - 1
		switch token := token.(type) {
		case xml.StartElement:
			values += 1 + len(token.Attr)
			if last >= 0 {
				if err := stack[last].CheckGrowth(last, values); err != nil {
					return nil, err
				}
			}
			element := docfile.Value{Kind: docfile.Map, Key: token.Name.Local, Place: place}
			for _, attr := range token.Attr {
				element.Items = append(element.Items, scalar(attr.Name.Local, attr.Value, place))
			}
			stack = append(stack, open{Value: element})
		case xml.CharData:
			if last >= 0 {
				stack[last].text = append(stack[last].text, token...)
			}
		case xml.EndElement:
			closed := stack[last].Value
			closed.Text = string(bytes.TrimSpace(stack[last].text))
			if last == 0 {
				return &closed, nil
			}
			stack = stack[:last]
			stack[last-1].Items = append(stack[last-1].Items, closed)
		}
	}
}
