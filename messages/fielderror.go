package messages

import (
	"fmt"
	"strconv"
	"strings"
)

// FieldError says which field of a document is wrong, and why.
type FieldError struct {
	// RequestID is the id of the request that holds the field, where there is
	// one and it is usable.
	RequestID string
	// Path leads from the top of the document to the field, as in
	// "requests[3].chain[0].demand.cpu". It is empty for the document itself.
	Path string
	// Problem continues the sentence that the path begins.
	Problem string
}

// Error names the request by its id where it can, and by its place otherwise.
func (e *FieldError) Error() string {
	path, prefix := e.Path, ""
	if e.RequestID != "" {
		prefix = "request " + strconv.Quote(e.RequestID) + ": "
		if strings.HasPrefix(path, "requests[") {
			_, path, _ = strings.Cut(path, "].")
		}
	}
	if path == "" {
		path = "the document"
	}
	return prefix + path + " " + e.Problem
}

func problemf(path, format string, args ...any) *FieldError {
	return &FieldError{Path: path, Problem: fmt.Sprintf(format, args...)}
}

// under returns the error as seen from the parent of the value that it is
// about. Paths are built on the way out, so valid input costs no strings.
func (e *FieldError) under(parent string) *FieldError {
	switch {
	case e == nil:
	case e.Path == "" || e.Path[0] == '[':
		e.Path = parent + e.Path
	default:
		e.Path = parent + "." + e.Path
	}
	return e
}

// orNil keeps a nil pointer from becoming an error that is not nil.
func (e *FieldError) orNil() error {
	if e == nil {
		return nil
	}
	return e
}

func index(list string, i int) string { return list + "[" + strconv.Itoa(i) + "]" }

// pathKey returns a map's key as a step of a path, quoted unless it is plain.
func pathKey(key string) string {
	if key == "" || len(key) > maxQuoted || strings.ContainsFunc(key, func(c rune) bool { return !isWordRune(c) }) {
		return quote(key)
	}
	return key
}

const maxQuoted = 60

// quote makes a user's text safe and short enough to repeat in a message.
func quote(text string) string {
	if runes := []rune(text[:min(len(text), 4*maxQuoted+1)]); len(runes) > maxQuoted {
		return strconv.Quote(string(runes[:maxQuoted]) + "…")
	}
	return strconv.Quote(text)
}

func isWordRune(c rune) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '_' || c == '-'
}
