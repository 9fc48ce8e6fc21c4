package textfile

import (
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Place is a line and a column, both from 1. Either is 0 where it is unknown.
type Place struct{ Line, Column int32 }

// Errorf returns an error that Named prints with this place.
func (p Place) Errorf(format string, args ...any) error {
	return &placedError{p, fmt.Errorf(format, args...)}
}

type placedError struct {
	Place
	error
}

func (e *placedError) Unwrap() error { return e.error }

// Named puts a file's name before an error, and its place if it has one:
// "requests.yaml:12:5: ...".
func Named(name string, err error) error {
	if err == nil {
		return nil
	}
	if placed, ok := errors.AsType[*placedError](err); ok && placed.Line > 0 {
		if name += fmt.Sprintf(":%d", placed.Line); placed.Column > 0 {
			name += fmt.Sprintf(":%d", placed.Column)
		}
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Cursor turns offsets into places. Rising offsets cost one pass in all.
type Cursor struct {
	text   []byte
	offset int
	place  Place
}

// NewCursor returns a cursor over decoded text.
func NewCursor(text []byte) *Cursor { return &Cursor{text: text, place: Place{1, 1}} }

// At returns the place of a byte.
func (c *Cursor) At(offset int) Place {
	if offset < c.offset {
		*c = *NewCursor(c.text)
	}
	place, end := c.place, min(max(offset, 0), len(c.text))
	for _, b := range c.text[c.offset:end] {
		if b == '\n' {
			place = Place{place.Line + 1, 1}
		} else if utf8.RuneStart(b) {
			place.Column++
		}
	}
	c.place, c.offset = place, end
	return place
}

// Quote makes a piece of a file safe and short enough to repeat in a message.
func Quote(text string) string {
	const longest = 60
	if short := fmt.Sprintf("%.*s", longest, text); short != text {
		text = short + "…"
	}
	return strconv.Quote(text)
}
