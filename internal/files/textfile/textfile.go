// Package textfile owns the first step of reading any user's file: getting its
// bytes within a limit, turning them into UTF-8, and naming a place in them.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vnfplace/vnfplace/messages"
)

// Read returns a file's bytes, and the name to give it in messages. The path
// "-" is standard input.
func Read(path string, stdin io.Reader) (name string, data []byte, err error) {
	name, source, size := "standard input", stdin, int64(0)
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return path, nil, Named(path, withoutPath(err))
		}
		defer file.Close() //nolint:errcheck // Nothing was written.
		if info, err := file.Stat(); err == nil {
			size = info.Size()
		}
		name, source = path, file
	}
	data, err = readAll(io.LimitReader(source, messages.MaxDocumentBytes+1), min(size, messages.MaxDocumentBytes))
	if err == nil && len(data) > messages.MaxDocumentBytes {
		err = fmt.Errorf("is larger than the limit of %d MiB", messages.MaxDocumentBytes>>20)
	}
	if err != nil {
		return name, nil, Named(name, withoutPath(err))
	}
	return name, data, nil
}

// readAll takes half the memory where it is told the size.
func readAll(source io.Reader, size int64) ([]byte, error) {
	if size == 0 {
		return io.ReadAll(source)
	}
	buffer := bytes.NewBuffer(make([]byte, 0, size+2*bytes.MinRead))
	_, err := buffer.ReadFrom(source)
	return buffer.Bytes(), err
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

const byteOrderMark = "\ufeff"

// Decode returns the text as UTF-8 with LF line ends and no byte-order mark.
// It takes UTF-8, UTF-16 and UTF-32. A legacy code page is refused, because
// nothing says which one it is.
func Decode(data []byte) ([]byte, error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	// Files that were joined have a mark where each began.
	text = bytes.TrimPrefix(text, []byte(byteOrderMark))
	for _, swap := range [][2]string{{"\r\n", "\n"}, {"\r", "\n"}, {byteOrderMark, ""}} {
		if bytes.Contains(text, []byte(swap[0])) {
			text = bytes.ReplaceAll(text, []byte(swap[0]), []byte(swap[1]))
		}
	}
	switch {
	case bytes.HasPrefix(text, []byte("\xd0\xcf\x11\xe0")), bytes.HasPrefix(text, []byte("PK\x03\x04")) && workbookPart.Match(text):
		return nil, errors.New("is a workbook; save its sheet as CSV")
	case bytes.HasPrefix(text, []byte("\x1f\x8b")), bytes.HasPrefix(text, []byte("PK\x03\x04")):
		return nil, errors.New("is compressed; unpack it first")
	case bytes.IndexByte(text, 0) >= 0:
		return nil, NewCursor(text).At(bytes.IndexByte(text, 0)).Errorf("has a zero byte, so it is not a text file")
	case !utf8.Valid(text):
		bad := firstInvalid(text)
		return nil, NewCursor(text).At(bad).Errorf("byte 0x%02X is not UTF-8; save the file as UTF-8", text[bad])
	case len(bytes.TrimSpace(text)) == 0:
		return nil, errors.New("is empty")
	}
	return text, nil
}

// Unpaste deals with what text picks up from a web page. No-break spaces become plain
// ones, and a code fence is refused.
func Unpaste(text []byte) ([]byte, error) {
	if noBreakSpace := []byte("\u00a0"); bytes.Contains(text, noBreakSpace) {
		text = bytes.ReplaceAll(text, noBreakSpace, []byte(" "))
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("`")) {
		return nil, NewCursor(text).At(bytes.IndexByte(text, '`')).Errorf("remove the ``` lines around the document")
	}
	return text, nil
}

var workbookPart = regexp.MustCompile(`xl/workbook\.|opendocument\.spreadsheet`)

// FromWestern decodes bytes that hold letters outside ASCII but none in UTF-8, as
// Windows-1252, which includes ISO 8859-1. It returns nil for any others: where a
// valid letter is left, the file is UTF-8 with a stray byte.
func FromWestern(data []byte) []byte {
	if utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 || bytes.ContainsFunc(bytes.ToValidUTF8(data, nil), func(c rune) bool { return c >= utf8.RuneSelf }) {
		return nil
	}
	text, _ := charmap.Windows1252.NewDecoder().Bytes(data) // Every byte has a letter.
	return text
}

func toUTF8(data []byte) ([]byte, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a mark, the zero half of a first letter in ASCII gives UTF-16 away.
	zeroAt := func(i int) bool { return len(data) >= 4 && data[i] == 0 && data[1-i] != 0 && data[1-i] < utf8.RuneSelf }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM).NewDecoder().Bytes(data)
	case starts("\xff\xfe"), zeroAt(1):
		return fromUTF16(data, binary.LittleEndian)
	case starts("\xfe\xff"), zeroAt(0):
		return fromUTF16(data, binary.BigEndian)
	}
	return data, nil
}

// fromUTF16 refuses broken text, where x/text's decoder would change it silently.
func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	text := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		c, size := rune(order.Uint16(data)), 2
		if utf16.IsSurrogate(c) {
			if len(data) < 4 {
				break
			}
			if c, size = utf16.DecodeRune(c, rune(order.Uint16(data[2:]))), 4; c == utf8.RuneError {
				break
			}
		}
		text, data = utf8.AppendRune(text, c), data[size:]
	}
	if len(data) > 0 {
		return nil, NewCursor(text).At(len(text)).Errorf("the UTF-16 text is broken or cut short")
	}
	return text, nil
}

func firstInvalid(text []byte) int {
	for i := 0; ; {
		c, size := utf8.DecodeRune(text[i:])
		if c == utf8.RuneError && size <= 1 {
			return i
		}
		i += size
	}
}
