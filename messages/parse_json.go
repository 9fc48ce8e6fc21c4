package messages

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"unicode/utf8"
)

type jsonParser struct {
	*parseBudget
	data   []byte
	tokens *json.Decoder
}

func parseJSON(data []byte, tree *value, budget *parseBudget) *FieldError {
	p := jsonParser{budget, data, json.NewDecoder(bytes.NewReader(data))}
	p.tokens.UseNumber()
	if err := p.read(tree, 0); err != nil {
		return err
	}
	if _, err := p.tokens.Token(); !errors.Is(err, io.EOF) {
		return p.syntax("JSON", errors.New("more follows its end"))
	}
	if !utf8.Valid(data) {
		return problemf("", "is not UTF-8 text")
	}
	return nil
}

func (p *jsonParser) read(v *value, depth int) *FieldError {
	if err := p.take(depth); err != nil {
		return err
	}
	token, err := p.token()
	switch token := token.(type) {
	case bool:
		v.kind, v.truth = kindBool, token
	case string:
		v.kind, v.text = kindText, token
	case json.Number:
		// A number out of range becomes an infinity, which validation names.
		v.kind = kindNumber
		v.number, _ = token.Float64()
	case json.Delim:
		if v.kind = kindList; token == '{' {
			v.kind = kindMap
		}
		return p.items(v, depth)
	}
	return err
}

func (p *jsonParser) items(v *value, depth int) *FieldError {
	for p.tokens.More() {
		var key string
		if v.kind == kindMap {
			token, err := p.token()
			if err != nil {
				return err
			}
			key, _ = token.(string)
		}
		if err := p.read(v.add(key), depth+1); err != nil {
			return v.inLast(err)
		}
	}
	_, err := p.token()
	return err
}

func (p *jsonParser) token() (json.Token, *FieldError) {
	offset := p.tokens.InputOffset()
	token, err := p.tokens.Token()
	if err == nil {
		return token, nil
	}
	// Some encoders, Python's among them, write these although JSON has neither.
	rest := bytes.TrimLeft(p.data[offset:], " \t\r\n:,-")
	for _, word := range []string{"NaN", "Infinity"} {
		if bytes.HasPrefix(rest, []byte(word)) {
			return nil, problemf("", "must be a finite number, not %s", word)
		}
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return nil, p.syntax("JSON", err)
}
