package messages

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// msgpackParser uses the library for single values only. Left to itself, the
// library allocates whatever length a message declares, recurses without
// limit, reads nil as 0 and ignores trailing bytes.
type msgpackParser struct {
	*parseBudget
	input   *bytes.Reader
	decoder *msgpack.Decoder
}

func parseMsgpack(data []byte, tree *value, budget *parseBudget) *FieldError {
	p := msgpackParser{budget, bytes.NewReader(data), msgpack.GetDecoder()}
	defer msgpack.PutDecoder(p.decoder)
	p.decoder.Reset(p.input)
	if err := p.read(tree, 0); err != nil {
		return err
	}
	if p.input.Len() > 0 {
		return p.broken(fmt.Errorf("%d bytes follow its end", p.input.Len()))
	}
	return nil
}

func (p *msgpackParser) read(v *value, depth int) *FieldError {
	if err := p.take(depth); err != nil {
		return err
	}
	code, err := p.decoder.PeekCode()
	switch {
	case err != nil:
	case code == msgpcode.Nil:
		err = p.decoder.DecodeNil()
	case code == msgpcode.True || code == msgpcode.False:
		v.kind = kindBool
		v.truth, err = p.decoder.DecodeBool()
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		v.kind = kindText
		if v.text, err = p.text(); err == nil && !utf8.ValidString(v.text) {
			return problemf("", "is not UTF-8 text")
		}
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		v.kind = kindMap
		return p.items(v, depth, p.decoder.DecodeMapLen)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		v.kind = kindList
		return p.items(v, depth, p.decoder.DecodeArrayLen)
	case msgpcode.IsExt(code):
		return problemf("", "is a MessagePack extension, which no field takes")
	default:
		v.kind = kindNumber
		v.number, err = p.number(code)
	}
	return p.broken(err)
}

func (p *msgpackParser) items(v *value, depth int, readLength func() (int, error)) *FieldError {
	n, err := p.length(readLength)
	if err != nil {
		return p.broken(err)
	}
	v.items = make([]value, 0, min(n, 32))
	for range n {
		var key value
		if v.kind == kindMap {
			if err := p.read(&key, depth+1); err != nil {
				return err
			}
			if key.kind != kindText {
				return problemf("", "has %s as a key, where text is needed", &key)
			}
		}
		if err := p.read(v.add(key.text), depth+1); err != nil {
			return v.inLast(err)
		}
	}
	return nil
}

// length refuses a declared length that the rest of the message cannot hold.
func (p *msgpackParser) length(read func() (int, error)) (int, error) {
	n, err := read()
	if err == nil && (n < 0 || n > p.input.Len()) {
		err = fmt.Errorf("it declares a length of %d with %d bytes left", uint32(n), p.input.Len())
	}
	return n, err
}

func (p *msgpackParser) text() (string, error) {
	n, err := p.length(p.decoder.DecodeBytesLen)
	if err != nil {
		return "", err
	}
	text := make([]byte, n)
	err = p.decoder.ReadFull(text)
	return string(text), err
}

func (p *msgpackParser) number(code byte) (float64, error) {
	switch code {
	case msgpcode.Uint64:
		n, err := p.decoder.DecodeUint64()
		return float64(n), err
	case msgpcode.Float:
		// The sender of a 32-bit 80.1 means 80.1, not 80.099998.
		n, err := p.decoder.DecodeFloat32()
		if err != nil {
			return 0, err
		}
		return strconv.ParseFloat(strconv.FormatFloat(float64(n), 'g', -1, 32), 64)
	default:
		return p.decoder.DecodeFloat64()
	}
}

func (p *msgpackParser) broken(err error) *FieldError {
	if err == nil {
		return nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return p.syntax("MessagePack", err)
}
