package messages

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ValidateID checks that a request's id is safe to use in a subject.
func ValidateID(id string) error { return checkID(id).under("id").orNil() }

func checkID(id string) *FieldError {
	if id == "" || len(id) > maxIDLength || strings.ContainsFunc(id, func(c rune) bool { return !isWordRune(c) && c != ':' }) {
		return problemf("", "%s must be 1 to %d of A-Z a-z 0-9 _ - :", quote(id), maxIDLength)
	}
	return nil
}

// checkText is for free text that may be empty, such as the value of a label.
func checkText(text string) *FieldError {
	switch {
	case len(text) > maxNameBytes:
		return problemf("", "has %d bytes, above the limit of %d", len(text), maxNameBytes)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return problemf("", "%s must be UTF-8 text without control characters", quote(text))
	}
	return nil
}

func checkName(name string) *FieldError {
	if name == "" {
		return problemf("", "must not be empty")
	}
	return checkText(name)
}

func checkRange(n, lowest, highest float64) *FieldError {
	plain := func(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
	switch {
	case math.IsNaN(n) || math.IsInf(n, 0):
		return problemf("", "must be a finite number, not %v", n)
	case n < 0 && lowest == 0:
		return problemf("", "must not be negative, but is %v", n)
	case n < lowest || n > highest:
		return problemf("", "must be from %s to %s, but is %v", plain(lowest), plain(highest), n)
	}
	return nil
}

func checkAmount(n float64) *FieldError { return checkRange(n, 0, maxAmount) }

func checkShare(n float64) *FieldError { return checkRange(n, 0, 1) }

func checkOptional(n *float64, lowest, highest float64) *FieldError {
	if n == nil {
		return nil
	}
	return checkRange(*n, lowest, highest)
}

func checkCount(n, limit int) *FieldError {
	if n > limit {
		return problemf("", "has %d items, above the limit of %d", n, limit)
	}
	return nil
}

func checkList[T any](list []T, limit int, check func(T) *FieldError) *FieldError {
	if err := checkCount(len(list), limit); err != nil {
		return err
	}
	for i, item := range list {
		if err := check(item); err != nil {
			return err.under(index("", i))
		}
	}
	return nil
}

// checkMap reports the faulty entry with the lowest key, so that the same input
// always gets the same error.
func checkMap[T any](entries map[string]T, check func(T) *FieldError) *FieldError {
	if err := checkCount(len(entries), maxEntries); err != nil {
		return err
	}
	return checkKeys(entries, func(key string) *FieldError {
		if err := checkName(key); err != nil {
			return problemf("", "is a name that %s", err.Problem)
		}
		return check(entries[key])
	})
}

func checkKeys[T any](entries map[string]T, check func(key string) *FieldError) *FieldError {
	var (
		first    *FieldError
		firstKey string
	)
	for key := range entries {
		if first != nil && key > firstKey {
			continue
		}
		if err := check(key); err != nil {
			first, firstKey = err.under(pathKey(key)), key
		}
	}
	return first
}
