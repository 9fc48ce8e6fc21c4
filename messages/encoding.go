package messages

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/vmihailenco/msgpack/v5"
)

// Encoding is the form in which documents are written. The zero value is
// MessagePack.
type Encoding string

// Both encodings use the same field names.
const (
	EncodingMsgpack Encoding = "msgpack"
	EncodingJSON    Encoding = "json"
)

// Validate checks that the encoding is a known one.
func (e Encoding) Validate() error {
	if e != "" && e != EncodingMsgpack && e != EncodingJSON {
		return fmt.Errorf("encoding %s must be msgpack or json", quote(string(e)))
	}
	return nil
}

// Document is anything that travels as one message or file.
type Document interface {
	Request | Release | Substrate | Policy | Scenario | Decision | Reservation | Invalid
}

// Marshal encodes a document without validating it. The keys of maps may
// come in any order in MessagePack; JSON has them sorted.
func Marshal[T Document](e Encoding, doc T) ([]byte, error) {
	if err := e.Validate(); err != nil {
		return nil, err
	}
	var form any = &doc
	if listing, ok := form.(interface{ wireForm() any }); ok {
		form = listing.wireForm()
	}
	if e == EncodingJSON {
		return json.Marshal(form)
	}
	out := bytes.NewBuffer(make([]byte, 0, 512))
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(out)
	encoder.SetCustomStructTag("json")
	encoder.UseCompactInts(true)
	if err := encoder.Encode(form); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// Unmarshal decodes a document from JSON or MessagePack, told apart by content.
//
// What users write (a Request, Release, Substrate, Policy or Scenario) is
// validated, and an unknown field is an error. What the service writes may gain
// fields, so those are skipped. An error is always a [*FieldError].
func Unmarshal[T Document](data []byte) (T, error) {
	var doc, zero T
	limit, idKey := MaxDocumentBytes, ""
	switch any(doc).(type) {
	case Request:
		limit, idKey = MaxRequestBytes, "id"
	case Release:
		limit, idKey = MaxRequestBytes, "request_id"
	}
	input, strict := any(&doc).(interface{ check() *FieldError })

	tree, err := parse(data, limit)
	if err == nil {
		err = binder{strict}.bind(&tree, reflect.ValueOf(&doc).Elem())
	}
	if err == nil && strict {
		err = input.check()
	}
	if err == nil {
		return doc, nil
	}
	if idKey != "" {
		err.RequestID = tree.id(idKey)
	}
	return zero, err
}
