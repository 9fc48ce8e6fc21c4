// Package codec owns the stored form of the service's own records: JSON that
// an operator can read with any NATS tool, compressed once it is large.
package codec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/vmihailenco/msgpack/v5"
)

// Format is the version of the records that are written. A reader takes every
// earlier one, and refuses a later one.
const Format = 2

const (
	compressAbove = 32 << 10
	maxPlainBytes = 1 << 30
)

var zstdMagic = []byte{0x28, 0xb5, 0x2f, 0xfd}

// The constructors fail only on bad options.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxPlainBytes), zstd.WithDecoderConcurrency(1))
		return decoder
	})
)

type envelope[T any] struct {
	Format int `json:"format"`
	Record *T  `json:"record"`
}

// Encode returns the stored form of a record.
func Encode[T any](record *T) ([]byte, error) { return EncodeAs(Format, record) }

// EncodeAs is [Encode] for a record that an earlier version must still read.
func EncodeAs[T any](format int, record *T) ([]byte, error) {
	data, err := json.Marshal(envelope[T]{format, record})
	if err != nil || len(data) <= compressAbove {
		return data, err
	}
	return compressor().EncodeAll(data, nil), nil
}

// LaterFormatError is for a record that a later version of vnfplace wrote.
type LaterFormatError struct{ Format int }

func (e *LaterFormatError) Error() string {
	return fmt.Sprintf("the record has format %d and this vnfplace reads up to %d: upgrade it", e.Format, Format)
}

// Decode undoes Encode.
func Decode[T any](data []byte) (*T, error) {
	record, _, err := DecodeWithFormat[T](data)
	return record, err
}

// DecodeWithFormat is [Decode], and also says which format the record has.
func DecodeWithFormat[T any](data []byte) (*T, int, error) { return decode[T](data, json.Unmarshal) }

// Pack is [Encode] for a record that is mostly bytes, which JSON would bloat. It
// writes MessagePack, always compressed.
func Pack[T any](record *T) ([]byte, error) {
	data, err := msgpack.Marshal(envelope[T]{Format, record})
	if err != nil {
		return nil, err
	}
	return compressor().EncodeAll(data, nil), nil
}

// Unpack undoes Pack.
func Unpack[T any](data []byte) (*T, error) {
	record, _, err := decode[T](data, msgpack.Unmarshal)
	return record, err
}

func decode[T any](data []byte, unmarshal func([]byte, any) error) (*T, int, error) {
	if bytes.HasPrefix(data, zstdMagic) {
		var err error
		if data, err = decompressor().DecodeAll(data, nil); err != nil {
			return nil, 0, err
		}
	}
	var stored envelope[T]
	err := unmarshal(data, &stored)
	switch {
	case stored.Format > Format:
		return nil, 0, &LaterFormatError{stored.Format}
	case err != nil:
		return nil, 0, err
	case stored.Format < 1 || stored.Record == nil:
		return nil, 0, fmt.Errorf("%d bytes that are no record of vnfplace's", len(data))
	}
	return stored.Record, stored.Format, nil
}
